import { type ChildProcess, fork } from 'node:child_process'
import { randomBytes, randomUUID } from 'node:crypto'
import path from 'node:path'

export interface InstanceOptions {
  /** The unzipped asset. */
  directory: string
  handler: string
  variables: Record<string, string | undefined>
  timeoutSeconds: number
  log(text: string): void
}

/** One execution environment: a process that takes one invocation at a time. */
export class Instance {
  alive = true
  private readonly process: ChildProcess
  private readonly closed: Promise<unknown>
  private readonly ready: Promise<unknown>

  constructor(private readonly options: InstanceOptions) {
    this.process = fork(path.join(__dirname, 'bootstrap.mjs'), {
      cwd: options.directory,
      env: { ...options.variables, LAMBDA_TASK_ROOT: options.directory, _HANDLER: options.handler },
      // CI names the version of Node that Lambda runs.
      execPath: process.env.VARVE_TEST_LAMBDA_NODE || process.execPath,
      execArgv: [],
      silent: true,
    })
    for (const output of [this.process.stdout!, this.process.stderr!])
      output.setEncoding('utf8').on('data', options.log)
    this.closed = new Promise((resolve) => this.process.once('close', resolve)).then(() => (this.alive = false))
    this.ready = this.nextMessage()
    // It may be stopped before anything has waited for it.
    this.ready.catch(() => undefined)
  }

  /** Rejects when the handler throws, crashes or runs past the function's timeout. */
  async invoke(event: unknown): Promise<any> {
    await this.ready
    const timeout = this.options.timeoutSeconds * 1000
    const timer = setTimeout(() => {
      this.options.log(`Task timed out after ${timeout} ms\n`)
      void this.stop()
    }, timeout)
    try {
      const traceHeader = `Root=1-${randomBytes(4).toString('hex')}-${randomBytes(12).toString('hex')};Sampled=0`
      this.process.send({ event, awsRequestId: randomUUID(), traceHeader, deadline: Date.now() + timeout })
      const { result, failure } = await this.nextMessage()
      if (failure) throw new Error(failure)
      return result
    } finally {
      clearTimeout(timer)
    }
  }

  async stop(): Promise<void> {
    this.process.kill('SIGKILL')
    await this.closed
  }

  private nextMessage(): Promise<any> {
    return new Promise((resolve, reject) => {
      this.process.once('message', resolve)
      void this.closed.then(() => reject(new Error('The process ended.')))
    })
  }
}
