import path from 'node:path'
import { context, trace } from '@opentelemetry/api'
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks'
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base'
import { Level } from '../../../lib'
import { lambdaFunction } from '../../../lib/hosts/aws/runtime'
import { reportingLag } from '../../../lib/events/consumers/lag'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { openApp } from '../../support/app'
import { testClock } from '../../support/clock'
import { loadDomain } from '../../support/domain'

const domain = async () => (await loadDomain(path.join(__dirname, 'post'))).domain
const open = async (settings = {}) =>
  openApp(await domain(), openEmbeddedStore(':memory:'), { configure: (config) => Object.assign(config, settings) })
const send = (app, text: string, headers = {}) =>
  app.graphql('mutation ($text: String!) { Send(input: { id: "a", text: $text }) }', { text }, headers)

async function printed(work: () => Promise<unknown>): Promise<any[]> {
  const write = jest.spyOn(process.stdout, 'write').mockImplementation(() => true)
  try {
    await work()
    return write.mock.calls.map(([line]) => JSON.parse(line as string))
  } finally {
    write.mockRestore()
  }
}

describe('the log', () => {
  const json = { logger: undefined, logFormat: 'json' }

  test('is JSON that names one request from a command through its projections and handlers, with no payload', async () => {
    const app = await open({ ...json, logLevel: Level.debug })
    const lines = await printed(async () => {
      await app.command('Send', { id: 'a\n%s', text: 'my secret' }, { requestId: 'r1' })
      await app.settle()
    })
    expect(lines.map(({ message }) => message)).toEqual(
      expect.arrayContaining(['Send is done', 'Outbox has seen version 2', 'Announce is done']),
    )
    expect(lines).toContainEqual({
      level: 'INFO',
      timestamp: expect.any(String),
      message: 'Sent a\n%s',
      location: 'Announce',
      requestId: 'r1',
      details: [{ count: '1' }],
    })
    expect(new Set(lines.map(({ requestId }) => requestId))).toEqual(new Set(['r1']))
    expect(JSON.stringify(lines)).not.toContain('my secret')
  })

  test("has an error's stack but not its other properties, and nothing below the level", async () => {
    const app = await open({ ...json, logLevel: Level.error })
    const lines = await printed(async () => {
      await send(app, 'anvil')
      app.runtime.logger.warn('Dropped')
      app.runtime.logger.error(Object.assign(new Error('Refused', { cause: 'why' }), { headers: 'Bearer abc' }))
    })
    expect(lines).toMatchObject([
      { requestId: expect.any(String), error: { name: 'TypeError', stack: expect.stringContaining('Too heavy') } },
      { message: 'Refused', error: { cause: { message: 'why' } } },
    ])
    expect(JSON.stringify(lines)).not.toContain('Bearer')
  })

  test("goes to the app's own logger, with the prefix and the request", async () => {
    const app = await open({ logPrefix: 'post' })
    await app.command('Send', { id: 'a', text: '' }, { requestId: 'r1' })
    await app.settle()
    expect(app.logs).toContainEqual({
      level: 'info',
      message: '[post]|Announce: Sent a',
      details: [{ count: 1n }, { requestId: 'r1' }],
    })
  })
})

describe('metrics', () => {
  test('count commands and errors, and keep the longest lag', async () => {
    const app = await open()
    await Promise.all([send(app, 'hi'), send(app, 'anvil')])
    const late = reportingLag({ ...app.runtime, clock: testClock({ offset: 60_000 }) }, 'ProjectionLag', app.projector)
    await late.consume(await app.records(), Date.now() + 50_000)
    const values = Object.fromEntries(app.runtime.metrics.take())
    expect(values).toMatchObject({ Commands: 2, Errors: 1 })
    expect(values.ProjectionLag).toBeGreaterThanOrEqual(60_000)
  })

  test('leave a function in the embedded format, once, even when it throws', async () => {
    const tables = { VARVE_EVENTS_TABLE: 'events', VARVE_VIEWS_TABLE: 'views', VARVE_STATE_TABLE: 'state' }
    Object.assign(process.env, { VARVE_ENV: 'production', ...tables })
    const handler = lambdaFunction(await domain(), ({ metrics }) => async (count: number) => {
      if (count > 0) metrics.record('Commands', count)
      throw new Error('Ended')
    })
    const invoke = (count) =>
      handler(count, { awsRequestId: 'r', getRemainingTimeInMillis: () => 9000 }).catch(() => {})
    const directive = {
      Namespace: 'Varve',
      Dimensions: [['App', 'Environment']],
      Metrics: [{ Name: 'Commands', Unit: 'Count' }],
    }
    expect(await printed(() => invoke(3).then(() => invoke(0)))).toEqual([
      {
        _aws: { Timestamp: expect.any(Number), CloudWatchMetrics: [directive] },
        App: 'post',
        Environment: 'production',
        Commands: 3,
      },
    ])
  })
})

describe('tracing', () => {
  test('tells the hooks of the chosen actions, and leaves a synchronous method synchronous', async () => {
    const [onStart, onEnd] = [jest.fn(() => Promise.reject(new Error('Down'))), jest.fn()]
    const app = await open({
      traceConfiguration: { enableTraceNotification: ['WEIGH', 'COMMAND_HANDLER'], onStart, onEnd },
    })
    expect((await send(app, 'hi')).data).toEqual({ Send: 3 })
    const weigh = {
      className: 'Scales',
      methodName: 'weigh',
      args: ['hi'],
      description: 'In grams',
      internal: undefined,
    }
    expect(onStart.mock.calls).toMatchObject([
      [app.runtime.config, 'COMMAND_HANDLER', { className: 'Send', methodName: 'handle' }],
      [app.runtime.config, 'WEIGH', weigh],
    ])
    expect(onEnd.mock.calls).toMatchObject([
      [{}, 'WEIGH', { elapsedInvocationMillis: expect.any(Number) }],
      [{}, 'COMMAND_HANDLER', {}],
    ])
  })

  test('gives a registered OpenTelemetry SDK nested spans, with their errors', async () => {
    const exporter = new InMemorySpanExporter()
    context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable())
    trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }))
    await send(await open(), 'anvil')
    const spans = exporter.getFinishedSpans()
    const parentOf = (span) => spans.find((it) => it.spanContext().spanId === span.parentSpanContext?.spanId)?.name
    expect(spans.map((span) => [span.name, parentOf(span), span.status.code])).toEqual([
      ['Letter.load', 'Send.handle', 0],
      ['Scales.weigh', 'Send.handle', 2],
      ['Send.handle', 'GraphQL.execute', 2],
      ['GraphQL.execute', undefined, 0],
    ])
  })
})
