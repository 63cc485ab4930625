import { spawn } from 'node:child_process'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import type { Interiors } from '../model/manifest/manifest'
import { ModelError, type Problem } from '../model/model-error'
import type { AppDescription } from './description'
import type { Bundle } from './bundle/bundle'
import { APP_ENTRY } from './functions'
import { explainFailure, type Failure } from './load-failure'

const TIMEOUT_SECONDS = 60

interface Question {
  readonly environment: string
  readonly detailed?: boolean
  /** Sent on standard input, since they can be too long for an argument. */
  readonly interiors: Interiors
}

type Answer = { readonly description: AppDescription } | { readonly failure: Failure & { problems?: Problem[] } }

const SCRIPT = `
const [entry, environment, detailed] = process.argv.splice(1)
Error.stackTraceLimit = 50
const answer = (message) => process.send(message)
const fail = (error) => answer({ failure: {
  message: String(error?.message ?? error),
  stack: String(error?.stack ?? ''),
  problems: error?.name === 'ModelError' ? error.problems : undefined,
} })
process.on('uncaughtException', fail).on('disconnect', () => process.exit())
process.channel.unref()
import('node:stream/consumers')
  .then(({ json }) => json(process.stdin))
  .then(async (interiors) => (await import(entry)).app.describe(environment, detailed === 'true', interiors))
  .then((description) => answer({ description }), fail)
`

/** Loads a bundle in a process of its own, because an app's code may throw, exit or keep handles open. */
export async function describeBundle(
  directory: string,
  question: Question,
  imports: Bundle['imports'],
  appDirectory: string,
): Promise<AppDescription> {
  const answer = await ask(pathToFileURL(path.join(directory, APP_ENTRY)).href, question, appDirectory)
  if ('description' in answer) return answer.description
  const { failure } = answer
  throw failure.problems ? new ModelError(failure.problems) : explainFailure(failure, directory, imports)
}

function ask(entry: string, { environment, detailed = false, interiors }: Question, cwd: string): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const child = spawn(
      process.execPath,
      ['--enable-source-maps', '--eval', SCRIPT, '--', entry, environment, String(detailed)],
      {
        cwd,
        env: { ...process.env, VARVE_ENV: environment, VARVE_APP_DIRECTORY: cwd },
        stdio: ['pipe', 'ignore', 'pipe', 'ipc'],
        timeout: TIMEOUT_SECONDS * 1000,
        killSignal: 'SIGKILL',
      },
    )
    // A process that ends before it has read them is reported as it closes.
    child.stdin?.on('error', () => undefined).end(JSON.stringify(interiors))
    let stderr = ''
    child.stderr?.setEncoding('utf8').on('data', (text: string) => (stderr = (stderr + text).slice(-2000)))
    child.on('error', reject)
    child.once('message', (answer) => {
      resolve(answer as Answer)
      child.kill('SIGKILL')
      child.stderr?.destroy()
    })
    child.on('close', (code, signal) => {
      const cause = child.killed
        ? `was still loading after ${TIMEOUT_SECONDS} seconds`
        : `ended (${signal ?? `exit code ${code}`}) before it had loaded`
      const fix = 'Every file in src/ runs on import: move scripts out of it, and waiting into handlers.'
      reject(new Error(`The app ${cause}. ${fix}\n${stderr}`.trim()))
    })
  })
}
