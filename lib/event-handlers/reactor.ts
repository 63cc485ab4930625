import { createStreamReader, type Doorbell, type StreamReader } from '../events/consumers/doorbells'
import { Postponements } from '../events/consumers/postponement'
import type { Invocation, Runtime } from '../runtime/runtime'
import { keyText } from '../store/keys'
import type { Key } from '../store/store'
import { handlerCheckpointKey } from './checkpoint'
import { deliver } from './deliver'

/** One handler's work on one stream. */
export interface Reaction {
  readonly handlerId: string
  readonly doorbell: Doorbell
}

/** The reader of the event table's stream that runs event handlers. */
export function createReactor(runtime: Runtime): StreamReader {
  return createStreamReader(runtime, (invocation, doorbells) => react(invocation, doorbells.flatMap(addressees)))
}

function addressees(doorbell: Doorbell): Reaction[] {
  const ids = new Set([...doorbell.images.values()].flatMap(({ consumers }) => [...consumers.keys()]))
  return [...ids].map((handlerId) => ({ handlerId, doorbell }))
}

/** Returns the doorbells that must ring again. */
export async function react(invocation: Invocation, reactions: readonly Reaction[]): Promise<Doorbell[]> {
  const postponed = new Postponements(invocation)
  const keyOf = ({ handlerId, doorbell }: Reaction): Key => handlerCheckpointKey(handlerId, doorbell.stream)
  try {
    const checkpoints = await invocation.tables.getMany('state', reactions.map(keyOf))
    await postponed.run(
      reactions,
      ({ doorbell }) => [doorbell],
      (reaction) =>
        deliver(invocation, reaction.handlerId, reaction.doorbell, checkpoints.get(keyText(keyOf(reaction)))),
    )
  } catch (error) {
    postponed.add(
      reactions.map(({ doorbell }) => doorbell),
      error,
    )
  }
  return [...postponed.doorbells]
}
