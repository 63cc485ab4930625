import type { SchemaStyle } from '../../build/source/project'
import { missingPeers } from '../scaffold/own-copy'
import { JsonFile } from './json'
import type { Note } from './notes'

const groups = ['dependencies', 'devDependencies', 'peerDependencies', 'optionalDependencies']

/** The frameworks, their providers and tools, and the patched compilers that their transformer needed. */
const replaced =
  /^(@boostercloud\/(cli|framework-.*|metadata-booster)|metadata-booster|@magek\/(cli|common|core|metadata|server.*|adapter-.*))$/
const compilers = ['ts-patch', 'ttypescript']

const oldPrograms = [
  [/(^|[\s;&|(])(boost|magek)\s/, 'the old command line'],
  [/\b(node|nodemon|ts-node|tsx)\s[^;&|]*\b(dist|src)\/index\b/, 'the index file, which starts no server now'],
] as const

export function dependenciesOf(file: JsonFile): string[] {
  return groups.flatMap((group) => file.strings(group).map(([name]) => name))
}

export interface ManifestChanges {
  readonly framework: SchemaStyle
  /** The packages that the app still imports, each with a place where it does. */
  readonly imported: ReadonlyMap<string, string>
  /** Whether tsconfig.json still names a transformer. */
  readonly transforms: boolean
  /** Where Varve is, unless the app depends on it already. */
  readonly varve: string | undefined
}

export function adoptManifest(file: JsonFile, { framework, imported, transforms, varve }: ManifestChanges): Note[] {
  const original = new JsonFile(file.name, file.text)
  if (varve) {
    file.set(['dependencies', 'varve'], varve)
    for (const [name, range] of missingPeers(dependenciesOf(file))) file.set(['devDependencies', name], range)
  }
  for (const group of groups) {
    for (const [name] of file.strings(group)) {
      const isReplaced = replaced.test(name) || (compilers.includes(name) && !transforms)
      if (isReplaced && !imported.has(name)) file.delete(group, name)
    }
    // Varve's declarations use syntax that came with TypeScript 5.
    if (/^\D{0,2}[2-4](\.|$)/.test(String(file.get(group, 'typescript')))) file.set([group, 'typescript'], '^5.1.6')
  }
  for (const [name, script] of file.strings('scripts')) {
    const adopted = adoptScript(script, transforms)
    if (adopted === '' && script !== '') file.delete('scripts', name)
    else file.set(['scripts', name], adopted)
  }
  if (file.get('scripts', 'varve') === undefined) file.set(['scripts', 'varve'], 'varve')
  if (file.get('varve', 'schema') === undefined) file.set(['varve', 'schema'], framework)

  const scripts = file.strings('scripts').flatMap(([name, script]): Note[] => {
    const runs = oldPrograms.find(([pattern]) => pattern.test(script))?.[1]
    const message = `The script "${name}" runs ${runs}. See \`varve --help\`.`
    return runs ? [{ topic: 'manual', at: original.at('scripts', name), message }] : []
  })
  const listed = dependenciesOf(file)
  const unlisted = [...imported].filter(([name]) => !listed.includes(name) && !listed.includes(`@types/${name}`))
  const rockets = groups.flatMap((group) =>
    file.strings(group).flatMap(([name]) => (/(^|[/-])rocket-/.test(name) ? [{ group, name }] : [])),
  )
  return [
    ...scripts,
    ...unlisted.map(([name, at]): Note => {
      return { topic: 'manual', at, message: `package.json lacks ${name}. If it came with the framework, install it.` }
    }),
    ...rockets.map(({ group, name }): Note => ({ topic: 'rockets', at: original.at(group, name), message: name })),
  ]
}

/** Variables and runners, the program, and its arguments. */
const command = /^(\s*(?:(?:\w+=\S*|cross-env|npx|yarn|pnpm|bunx)\s+)*)(\S+)(.*)$/s

/** `nuke` is not among them: it must go on meaning the old stack. */
const sameArguments = /^\s+(start|build|deploy|synth|clean)(\s+(-e|--environment|-p|--port)[ =]\S+)*\s*$/

function adoptScript(script: string, transforms: boolean): string {
  // What is in quotes is an argument, whatever it looks like.
  const steps = script.match(/&&|(?:"[^"]*"|'[^']*'|(?!&&).)+/gs)?.filter((it) => it !== '&&') ?? []
  if (steps.join('&&') !== script) return script
  const adopted = steps.flatMap((step) => {
    const [, prefix = '', program = '', rest = ''] = command.exec(step) ?? []
    if (/^(boost|magek)$/.test(program) && sameArguments.test(rest)) {
      // Outside a project that has it, a runner would fetch whatever the registry calls varve.
      return `${prefix.replace(/(npx|bunx)\s+$/, '')}varve${rest}`
    }
    if (transforms) return step
    if (/^(tspc|ttsc)$/.test(program)) return `${prefix}tsc${rest}`
    return program === 'ts-patch' && !/[;|]/.test(rest) ? [] : step
  })
  return adopted.length < steps.length ? adopted.join('&&').trim() : adopted.join('&&')
}
