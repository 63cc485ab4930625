import { Console } from 'node:console'
import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import path from 'node:path'
import { Command, InvalidArgumentError } from 'commander'
import { readSchema } from '../codegen/schema'
import { localEnvironment } from '../../model/config/configurations'
import { environmentOption } from './options'

interface CodegenOptions {
  readonly environment: string
  readonly out: string
  readonly check?: boolean
}

const examples = `
Examples:
  varve codegen
  varve codegen --out ../web/src/api.ts
  varve codegen --check`

export function codegenCommand(): Command {
  return new Command('codegen')
    .description('write the module that types varve/client for the app in this folder')
    .addOption(environmentOption(localEnvironment))
    .option('-o, --out <file>', 'the TypeScript file to write', parseFile, 'client/api.ts')
    .option('--check', 'write nothing, and fail if the file is out of date')
    .addHelpText('after', examples)
    .action(codegen)
}

function parseFile(file: string): string {
  if (statSync(file, { throwIfNoEntry: false })?.isDirectory()) throw new InvalidArgumentError('That is a folder.')
  if (/(?<!\.d)\.[cm]?ts$/.test(file)) return file
  throw new InvalidArgumentError('Name a .ts file. It holds a value too, so it cannot be a .d.ts.')
}

async function codegen({ environment, out, check }: CodegenOptions): Promise<void> {
  const [{ banner, moduleSource }, { format, isSameCode }] = await Promise.all([
    import('../codegen/generate'),
    import('../format'),
  ])
  const existing = existsSync(out) ? readFileSync(out, 'utf8').replaceAll('\r\n', '\n') : undefined
  if (existing && !existing.startsWith(banner)) {
    throw new Error(`${out} was not written by \`varve codegen\`. Move it, or choose another file with --out.`)
  }
  // What the app logs as it loads is no part of this command's answer.
  globalThis.console = new Console(process.stderr)
  const source = await format(path.resolve(out), moduleSource(await readSchema(environment)))
  // The layout depends on whether Prettier is installed, and a check must give one answer on every machine.
  const isCurrent = check ? isSameCode(source, existing ?? '') : source === existing
  if (isCurrent) return void process.stdout.write(`${out} is up to date.\n`)
  if (check)
    throw new Error(`${out} is ${existing ? 'out of date' : 'missing'}. Run \`varve codegen\` without --check.`)
  mkdirSync(path.dirname(out), { recursive: true })
  writeFileSync(out, source)
  process.stdout.write(`Wrote ${out}. Pass its \`api\` to createClient of varve/client.\n`)
}
