import { createHash } from 'node:crypto'

const plainApp = /^[A-Za-z][A-Za-z0-9]*(-[A-Za-z0-9]+)*$/
const plainEnvironment = /^[A-Za-z0-9]+$/
const longestPlain = 64

/**
 * A stack's name is how a deploy finds its data again, so this rule never changes. Plain names stay
 * as they are. Any others are cut to fit, and a hash of the originals keeps them apart.
 */
export function stackNames(appName: string, environment: string): { data: string; compute: string } {
  const plain = `${appName}-${environment}`
  const isPlain = plainApp.test(appName) && plainEnvironment.test(environment) && plain.length <= longestPlain
  const prefix = isPlain ? plain : hashed(appName, environment)
  return { data: `${prefix}-data`, compute: `${prefix}-compute` }
}

/** No plain name has two hyphens in a row. */
function hashed(appName: string, environment: string): string {
  const hash = createHash('sha256')
    .update(JSON.stringify([appName, environment]))
    .digest('hex')
  const words: string[] = `${appName.slice(0, 32)}-${environment.slice(0, 16)}`.match(/[A-Za-z0-9]+/g) ?? []
  if (!/^[A-Za-z]/.test(words[0] ?? '')) words.unshift('app')
  return `${words.join('-')}--${hash.slice(0, 10)}`
}
