import { randomUUID } from 'node:crypto'
import { SpanStatusCode, trace } from '@opentelemetry/api'
import type { VarveConfig } from '../../model/config/config'
import type { Logger } from '../../model/config/logger'
import type { TraceInfo } from '../../model/config/tracing'
import { toError } from '../../base/errors'
import { isPromise } from '../../base/clock'
import { currentRequest } from './request'

export type Traced = Pick<TraceInfo, 'className' | 'methodName'> &
  Partial<Pick<TraceInfo, 'args' | 'description' | 'internal'>>

interface Tracing {
  readonly config: VarveConfig
  readonly logger: Logger
}

/** Where an OpenTelemetry SDK registers itself, whichever copy of the API it uses. */
const openTelemetry = Symbol.for('opentelemetry.js.api.1')

/** Runs work in an OpenTelemetry span and between the app's trace hooks. With neither set up, it only runs it. */
export function traced<T>(tracing: Tracing, action: string, subject: Traced, work: () => T): T {
  const enabled = tracing.config.traceConfiguration.enableTraceNotification
  const notifies = typeof enabled === 'boolean' ? enabled : enabled.includes(action)
  const run = notifies ? (): T => betweenHooks(tracing, action, subject, work) : work
  return openTelemetry in globalThis ? inSpan(action, subject, run) : run()
}

function inSpan<T>(action: string, { className, methodName }: Traced, work: () => T): T {
  const attributes = { 'varve.action': action, 'varve.request_id': currentRequest()?.requestId }
  return trace.getTracer('varve').startActiveSpan(`${className}.${methodName}`, { attributes }, (span) =>
    afterwards(work, (failure) => {
      if (failure) span.setStatus({ code: SpanStatusCode.ERROR }).recordException(failure)
      span.end()
    }),
  )
}

/** A hook only watches: it cannot delay the start of the work, nor make it fail. */
function betweenHooks<T>({ config, logger }: Tracing, action: string, subject: Traced, work: () => T): T {
  const hooks = config.traceConfiguration
  const internal = hooks.includeInternal ? subject.internal : undefined
  const info: TraceInfo = {
    args: [],
    ...subject,
    internal,
    traceId: randomUUID(),
    requestId: currentRequest()?.requestId,
  }
  const call = async (hook: 'onStart' | 'onEnd', run: () => unknown): Promise<void> => {
    try {
      await run()
    } catch (error) {
      logger.warn(`config.traceConfiguration.${hook} failed`, error)
    }
  }
  const started = call('onStart', () => hooks.onStart?.(config, action, info))
  const start = performance.now()
  return afterwards(work, () => {
    const elapsedInvocationMillis = performance.now() - start
    return started.then(() => call('onEnd', () => hooks.onEnd?.(config, action, { ...info, elapsedInvocationMillis })))
  })
}

/** Synchronous work stays synchronous. Asynchronous work waits for `end`, since Lambda freezes what is left over. */
function afterwards<T>(work: () => T, end: (failure?: Error) => unknown): T {
  let result: T
  try {
    result = work()
  } catch (error) {
    end(toError(error))
    throw error
  }
  if (!isPromise(result)) {
    end()
    return result
  }
  return result.then(
    async (value) => {
      await end()
      return value
    },
    async (error: unknown) => {
      await end(toError(error))
      throw error
    },
  ) as T
}
