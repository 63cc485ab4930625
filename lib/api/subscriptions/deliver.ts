import type { ExecutionResult } from 'graphql'
import { toClientError } from '../../runtime/client-error'
import { TimeoutError } from '../../base/errors'
import { compileFilter } from '../../model/filters/filter'
import { clientError } from '../graphql/errors'
import { createExecutor } from '../graphql/execute'
import type { SubscriptionRoot } from '../graphql/schema/subscriptions'
import { createCaller } from '../../runtime/caller'
import type { Invocation, Runtime } from '../../runtime/runtime'
import { before } from '../../base/clock'
import { inParallel } from '../../base/parallel'
import { expiryError } from './expiry'
import type { Gateway } from './gateway'
import { errorMessage, resultMessage, type Source, toFailure } from './protocol'
import { forgetConnection, removeSubscriber, type Subscriber } from './subscribers'

/** A row as it was written, and the subscribers to its topics. Their filters have not been applied. */
export interface Update {
  readonly row: object
  readonly subscribers: readonly Subscriber[]
}

/** Never throws: what goes wrong for one connection must not keep updates from the others. */
export type Deliver = (invocation: Invocation, updates: readonly Update[]) => Promise<void>

interface Delivery {
  readonly subscriber: Subscriber
  readonly row: object
  readonly render: (source: Source) => Promise<ExecutionResult>
}

const connectionsAtOnce = 32

export function createDelivery(runtime: Runtime, gateway: Gateway): Deliver {
  const { model, config, clock, logger } = runtime
  const executor = createExecutor(runtime)

  /** Who asks decides which rows they see, and not what a row looks like. So equal requests share a result. */
  function renderer({ deadline }: Invocation, row: object): Delivery['render'] {
    const results = new Map<string, Promise<ExecutionResult>>()
    const rootValue: SubscriptionRoot = () => row

    async function render({ query, operationName, variables }: Source): Promise<ExecutionResult> {
      const prepared = executor.prepare(query)
      if ('errors' in prepared) return prepared
      const until = Math.min(deadline, clock.now() + config.consumerTimeout)
      const caller = await createCaller(runtime, { rawContext: undefined, deadline: until })
      const running = executor.execute({ ...prepared, operationName, variableValues: variables, rootValue }, caller)
      return before(clock, until, running, () => new TimeoutError('The fields of an update took too long.')).catch(
        (error: unknown) => ({ data: null, errors: [clientError(error, logger)] }),
      )
    }

    return (source) => {
      const key = JSON.stringify(source)
      const result = results.get(key) ?? render(source)
      results.set(key, result)
      return result
    }
  }

  /** Sends one connection its updates, in order. `false` if it is gone. */
  async function serve(invocation: Invocation, deliveries: readonly Delivery[]): Promise<boolean> {
    const filters = new Map<Subscriber, (row: object) => boolean>()
    const ended = new Set<Subscriber>()

    /**
     * The message to send, or nothing if the row does not match, or the errors that end the subscription:
     * its token has expired, or a deploy has made it invalid.
     */
    async function next({ subscriber, row, render }: Delivery): Promise<string | readonly object[] | undefined> {
      const { protocol, operationId, topic, filter, source, tokenExpires } = subscriber
      try {
        const expired = expiryError(clock, tokenExpires)
        if (expired) throw expired
        const matches = filters.get(subscriber) ?? (await compileFilter(filter, { model, name: topic.readModel }))
        filters.set(subscriber, matches)
        if (!matches(row)) return undefined
        const result = await render(source)
        return result.data === undefined ? result.errors : resultMessage(protocol, operationId, result)
      } catch (error) {
        return [toFailure(toClientError(error, logger))]
      }
    }

    for (const delivery of deliveries) {
      const { subscriber } = delivery
      const { connectionId, protocol, operationId } = subscriber
      const outcome = ended.has(subscriber) ? undefined : await next(delivery)
      if (outcome === undefined) continue
      const text = typeof outcome === 'string' ? outcome : errorMessage(protocol, operationId, outcome)
      if (!(await gateway.send(connectionId, text))) return false
      if (typeof outcome === 'string') continue
      ended.add(subscriber)
      await removeSubscriber(invocation, subscriber)
    }
    return true
  }

  async function serveOrDrop(invocation: Invocation, id: string, deliveries: readonly Delivery[]): Promise<void> {
    try {
      if (await serve(invocation, deliveries)) return
    } catch (error) {
      // A client can tell that its socket closed, and cannot tell that it missed an update.
      logger.error(`An update could not be sent, so the connection ${id} is closed`, error)
      await gateway.close(id, 1011)
    }
    await forgetConnection(invocation, id)
  }

  return async (invocation, updates) => {
    const byConnection = new Map<string, Delivery[]>()
    for (const { row, subscribers } of updates) {
      const render = renderer(invocation, row)
      for (const subscriber of subscribers) {
        const deliveries = byConnection.get(subscriber.connectionId) ?? []
        deliveries.push({ subscriber, row, render })
        byConnection.set(subscriber.connectionId, deliveries)
      }
    }
    await inParallel([...byConnection], connectionsAtOnce, ([id, deliveries]) =>
      serveOrDrop(invocation, id, deliveries).catch((error: unknown) =>
        logger.error(`The connection ${id} could not be removed`, error),
      ),
    )
  }
}
