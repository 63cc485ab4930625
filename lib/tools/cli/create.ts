import { createInterface } from 'node:readline/promises'
import { Command, Option } from 'commander'
import { toError } from '../../base/errors'
import { printLines } from './terminal'

const packageManagers = ['npm', 'pnpm', 'yarn', 'bun']

interface Answers {
  directory?: string
  description?: string
  author?: string
  license?: string
  packageManager?: string
}

interface CreateOptions extends Answers {
  readonly template?: string
  readonly skipInstall?: boolean
  readonly skipGit?: boolean
  readonly yes?: boolean
}

export function createCommand(): Command {
  return new Command('create')
    .description('make a new app, which depends on this copy of Varve')
    .argument('[folder]', 'a new or empty folder, which also names the app')
    .option('--description <text>', 'for package.json')
    .option('--author <name>', 'for package.json')
    .option('--license <id>', 'for package.json')
    .addOption(new Option('--package-manager <name>', 'what to install with (default: npm)').choices(packageManagers))
    .option('--template <source>', 'a folder or git URL to copy, in place of the sample app')
    .option('--skip-install', 'do not install the dependencies')
    .option('--skip-git', 'do not start a git repository')
    .option('-y, --yes', 'ask nothing')
    .action((directory: string | undefined, options: CreateOptions) => create({ ...options, directory }))
}

async function create(options: CreateOptions): Promise<void> {
  const { checkDirectory, initializeGit, varveScript, writeProject } = await import('../scaffold/create')
  const { run } = await import('../scaffold/run')
  const answers = process.stdin.isTTY && !options.yes ? await interview(options, checkDirectory) : options
  const { directory, packageManager = 'npm' } = answers
  if (!directory) throw new Error('Name a folder for the app, as in `varve create my-app`.')

  writeProject({ ...answers, directory, packageManager, template: options.template })
  printLines(`Created ${directory}.`)
  try {
    if (!options.skipGit) initializeGit(directory)
  } catch (error) {
    console.warn(`It is not a git repository yet. ${toError(error).message}`)
  }
  try {
    if (!options.skipInstall) run(packageManager, ['install'], directory, { loud: true })
  } catch (cause) {
    const advice = `The app is written: run \`${packageManager} install\` in ${directory} to finish.`
    throw new Error(`${toError(cause).message} ${advice}`, { cause })
  }
  const steps = [
    `cd ${/^[\w./-]+$/.test(directory) ? directory : `'${directory.replaceAll("'", `'\\''`)}'`}`,
    ...(options.skipInstall ? [`${packageManager} install`] : []),
    `${packageManager} run start`,
    `${varveScript(packageManager)} --help`,
  ]
  printLines('', 'Next:', ...steps.map((step) => `  ${step}`))
}

/** Asks for what the flags left open, and asks again after an answer that `check` throws at. */
async function interview(given: Answers, checkDirectory: (directory: string) => unknown): Promise<Answers> {
  if (given.directory) checkDirectory(given.directory)
  const terminal = createInterface({ input: process.stdin, output: process.stderr })
  const closed = new Promise<undefined>((resolve) => terminal.once('close', () => resolve(undefined)))
  const ask = async (question: string, fallback = '', check?: (answer: string) => unknown): Promise<string> => {
    for (;;) {
      const asked = terminal.question(`${question}${fallback && ` (${fallback})`}: `).catch(() => undefined)
      const line = await Promise.race([asked, closed])
      if (line === undefined) throw new Error('\nNothing was created.')
      const answer = line.trim() || fallback
      try {
        check?.(answer)
        return answer
      } catch (error) {
        console.error(toError(error).message)
      }
    }
  }
  try {
    return {
      directory: given.directory ?? (await ask('Folder', 'my-app', checkDirectory)),
      description: given.description ?? (await ask('Description')),
      author: given.author ?? (await ask('Author')),
      license: given.license ?? (await ask('License')),
      packageManager: given.packageManager ?? (await ask('Package manager', 'npm', checkPackageManager)),
    }
  } finally {
    terminal.close()
  }
}

function checkPackageManager(name: string): void {
  if (!packageManagers.includes(name)) throw new Error(`Choose one of ${packageManagers.join(', ')}.`)
}
