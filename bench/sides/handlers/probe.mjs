// Wraps a side's handler, to measure its process from within.
import { randomUUID } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { pathToFileURL } from 'node:url'

const { directory, handler: name, countCode } = JSON.parse(process.env.PROBED)
process.chdir(directory)
Object.assign(process.env, { LAMBDA_TASK_ROOT: directory, _HANDLER: name })

const codeBytes = countCode && (await watchScripts())
const [file, exported] = name.split('.')
const { [exported]: probed } = await import(pathToFileURL(`${directory}/${file}.mjs`))

const probes = {
  /** Runs the events here, so that the time holds none of the harness's messages. */
  async time({ events }, context) {
    const results = []
    const [started, cpu] = [performance.now(), process.cpuUsage()]
    for (const event of events) results.push(await probed(event, { ...context, awsRequestId: randomUUID() }))
    const { user, system } = process.cpuUsage(cpu)
    return { results, cpu: (user + system) / 1000, elapsed: performance.now() - started }
  },
  // `resourceUsage` would not do: a child starts with its parent's peak.
  peakBytes: () => 1024 * /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1],
  codeBytes,
}

export const handler = (event, context) => (event.probe ? probes[event.probe](event, context) : probed(event, context))

/** Resolves to a function that sums the source that V8 has been given since, by whatever loader. Node's own is left out. */
async function watchScripts() {
  const session = new (await import('node:inspector')).Session()
  session.connect()
  session.post('Debugger.enable')
  let bytes = 0
  session.on('Debugger.scriptParsed', ({ params: { url, scriptId } }) => {
    if (url.startsWith('node:')) return
    session.post('Debugger.getScriptSource', { scriptId }, (error, source) => {
      bytes += error ? NaN : Buffer.byteLength(source.scriptSource)
    })
  })
  return () => bytes
}
