import { createStreamReader, type Backlog, type StreamReader } from '../events/consumers/backlogs'
import { Postponements } from '../events/consumers/postponement'
import type { Invocation, Runtime } from '../runtime/runtime'
import { keyText } from '../store/keys'
import type { Key } from '../store/store'
import { handlerCheckpointKey } from './checkpoint'
import { deliver } from './deliver'

/** One handler's work on one stream. */
export interface Reaction {
  readonly handlerId: string
  readonly backlog: Backlog
}

/** The reader of the event table's stream that runs event handlers. */
export function createReactor(runtime: Runtime): StreamReader {
  return createStreamReader(runtime, (invocation, backlogs) => react(invocation, backlogs.flatMap(addressees)))
}

function addressees(backlog: Backlog): Reaction[] {
  const ids = new Set([...backlog.images.values()].flatMap(({ consumers }) => [...consumers.keys()]))
  return [...ids].map((handlerId) => ({ handlerId, backlog }))
}

/** Returns the backlogs that must be delivered again. */
export async function react(invocation: Invocation, reactions: readonly Reaction[]): Promise<Backlog[]> {
  const postponed = new Postponements(invocation)
  const keyOf = ({ handlerId, backlog }: Reaction): Key => handlerCheckpointKey(handlerId, backlog.stream)
  try {
    const checkpoints = await invocation.tables.getMany('state', reactions.map(keyOf))
    await postponed.run(
      reactions,
      ({ backlog }) => [backlog],
      (reaction) =>
        deliver(invocation, reaction.handlerId, reaction.backlog, checkpoints.get(keyText(keyOf(reaction)))),
    )
  } catch (error) {
    postponed.add(
      reactions.map(({ backlog }) => backlog),
      error,
    )
  }
  return [...postponed.backlogs]
}
