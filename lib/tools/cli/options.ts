import { existsSync } from 'node:fs'
import { InvalidArgumentError, Option } from 'commander'
import type { Problem } from '../../model/model-error'

export function environmentOption(fallback: string): Option {
  return new Option('-e, --environment <name>', 'the environment, as named in Varve.configure')
    .default(fallback)
    .argParser((name) => {
      if (/^\w[\w.-]*$/.test(name)) return name
      throw new InvalidArgumentError('Use letters, digits, and _ . -')
    })
}

export function dataOption(): Option {
  return new Option('--data <directory>', 'where the embedded store is kept (default: .varve/data/<environment>)')
}

const unitSeconds = { s: 1, m: 60, h: 3600, d: 86_400 }

/** Reads a length of time such as 15m. */
export function secondsIn(text: string): number | undefined {
  const [, count, unit] = /^(\d{1,9})([smhd])$/.exec(text) ?? []
  return unit ? Number(count) * unitSeconds[unit as keyof typeof unitSeconds] : undefined
}

export function printWarnings(warnings: readonly Problem[]): void {
  for (const { at, message } of warnings) console.warn(`${at}: warning: ${message}`)
}

export function requireAppFolder(command: string): void {
  if (existsSync('package.json') && existsSync('src')) return
  throw new Error(`${process.cwd()} is not an app's folder. Run \`varve ${command}\` where you run \`varve start\`.`)
}
