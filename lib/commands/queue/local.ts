import { requestTime } from '../../base/timeout'
import { invoke, type Runtime } from '../../runtime/runtime'
import { inParallel } from '../../base/parallel'
import { startPolling } from '../../base/poll'
import { consume } from './consume'
import { bury, dueGroups, postpone, receive, remove } from './stored'

/** After this long, the message of a reader that has died is delivered again. */
const visibilityTimeout = 60_000
const groupsAtOnce = 10

/** Runs queued commands in this process, in place of SQS and the command function. Several processes may. */
export function startQueueReader(runtime: Runtime): { stop(): Promise<void> } {
  if (!isStored(runtime)) return { stop: () => Promise.resolve() }
  const { clock, logger } = runtime
  const working = new Map<string, Promise<void>>()
  const report = (error: unknown): void => logger.error('The command queue could not be read', error)
  const poller = startPolling(clock, (stopping) => startGroups(stopping).catch(report))

  async function startGroups(stopping: AbortSignal): Promise<void> {
    for await (const group of dueGroups(invoke(runtime, clock.now() + requestTime))) {
      if (working.size >= groupsAtOnce) return
      if (!working.has(group)) working.set(group, work(group, stopping))
    }
  }

  async function work(group: string, stopping: AbortSignal): Promise<void> {
    const worked = await runGroup(runtime, group, stopping).catch(report)
    working.delete(group)
    if (worked) poller.wake()
  }

  return {
    async stop() {
      await poller.stop()
      await Promise.all(working.values())
    },
  }
}

/** Runs the messages that are due, and says whether there were any. One that waits for another try stays. */
export async function drainQueue(runtime: Runtime): Promise<boolean> {
  if (!isStored(runtime)) return false
  const groups: string[] = []
  for await (const group of dueGroups(invoke(runtime, runtime.clock.now() + requestTime))) groups.push(group)
  await inParallel(groups, groupsAtOnce, (group) => runGroup(runtime, group))
  return groups.length > 0
}

function isStored({ config, queue }: Runtime): boolean {
  return config.enableCommandQueue && queue === undefined
}

async function runGroup(runtime: Runtime, group: string, stopping?: AbortSignal): Promise<boolean> {
  let worked = false
  while (!stopping?.aborted) {
    const now = runtime.clock.now()
    const invocation = invoke(runtime, now + requestTime)
    const message = await receive(invocation, group, now + visibilityTimeout)
    if (!message) break
    worked = true
    const { messageId, body, receives } = message
    const sentAt = Date.parse(message.sentAt)
    const delivery = { messageId, group, body, repeated: receives > 1, sentAt, rawContext: { messageId, group, body } }
    const [held] = await consume(invocation, [delivery], (_, error) => bury(invocation, message, error))
    await (held ? postpone(invocation, message, held.delay) : remove(invocation, message))
  }
  return worked
}
