import type { Position } from '../events/stream'
import type { ReadModelDefinition } from '../model/definitions'
import type { Caller } from '../runtime/caller'
import type { Invocation } from '../runtime/runtime'
import { keyText } from '../store/keys'
import { Retry } from '../time/retry'
import { readServing } from './catalog'
import { checkpointIn, checkpointKey } from './checkpoint'
import { readCommitTokens } from './commit-token'

const longestPause = 100

/** Waits until a read model has seen the commits that a request names, and notes it there if that fails. */
export async function awaitCallersCommits(
  invocation: Invocation,
  readModel: ReadModelDefinition,
  caller: Caller | undefined,
): Promise<void> {
  if (!caller?.after || caller.behind.has(readModel.name)) return
  if (!(await awaitCommits(invocation, readModel, readCommitTokens(caller.after)))) caller.behind.add(readModel.name)
}

/** `false` if it takes too long, or a failure is in the way. */
async function awaitCommits(
  invocation: Invocation,
  readModel: ReadModelDefinition,
  positions: readonly Position[],
): Promise<boolean> {
  const { clock, config } = invocation
  // At most half of the time that is left, so that the query itself has the other half.
  const patience = Math.min(config.readYourWritesTimeout, (invocation.deadline - clock.now()) / 2)
  const retry = new Retry({ clock, deadline: clock.now() + patience }, Infinity, longestPause)
  let waiting = positions.filter(({ stream }) => readModel.projections.has(stream.type))
  let parked = false

  while (waiting.length > 0) {
    const { view, items } = await readServing(invocation, readModel, (view) =>
      waiting.map(({ stream }) => checkpointKey(view, stream)),
    )
    waiting = waiting.filter(({ stream, version }) => {
      const checkpoint = checkpointIn(items.get(keyText(checkpointKey(view, stream))), stream)
      if (checkpoint.version >= version) return false
      parked ||= checkpoint.parked === true
      return !checkpoint.parked
    })
    if (waiting.length > 0 && !(await retry.again())) return false
  }
  return !parked
}
