import { type Commit, commitIn, headAfter } from '../events/commit'
import { type Position, slot } from '../store/stream'
import type { ReadModelDefinition } from '../model/definitions'
import type { Caller } from '../runtime/caller'
import type { Invocation } from '../runtime/runtime'
import { keyText } from '../store/keys'
import { againOr, retry } from '../base/retry'
import { readServing } from './catalog'
import { checkpointIn, checkpointKey } from './checkpoint'
import { proofOf, readCommitTokens } from '../events/commit-token'

const longestPause = 100
/** A commit can be large, so only this many are held at once. */
const provedAtOnce = 25

/** The waits of each request, by read model. Its fields share them. */
const waits = new WeakMap<Caller['behind'], Map<string, Promise<boolean>>>()

/** Waits until a read model has seen the commits that a request names, and notes it there if that fails. */
export async function awaitCallersCommits(
  invocation: Invocation,
  readModel: ReadModelDefinition,
  caller: Caller | undefined,
): Promise<void> {
  if (!caller?.after) return
  const { name } = readModel
  const known = waits.get(caller.behind) ?? new Map<string, Promise<boolean>>()
  const wait = known.get(name) ?? awaitProved(invocation, readModel, readCommitTokens(caller.after))
  waits.set(caller.behind, known.set(name, wait))
  try {
    if (!(await wait)) caller.behind.add(name)
  } catch (error) {
    known.delete(name)
    throw error
  }
}

/**
 * A position whose proof fails counts as not yet projected, and its checkpoint is not read. A made-up token therefore
 * reveals nothing about the entity.
 */
async function awaitProved(
  invocation: Invocation,
  readModel: ReadModelDefinition,
  all: readonly Position[],
): Promise<boolean> {
  const positions = all.filter(({ stream }) => readModel.projections.has(stream.type))
  const proved = await provedAmong(invocation, positions)
  return (await awaitCommits(invocation, readModel, proved)) && proved.length === positions.length
}

/** Those whose commit is stored as they say. A false one ends the search, so that made-up tokens cost little. */
async function provedAmong({ tables }: Invocation, positions: readonly Position[]): Promise<Position[]> {
  const claims = positions.flatMap((position) =>
    position.commit ? { position, key: slot(position.stream, position.commit.version) } : [],
  )
  const proved: Position[] = []
  for (let start = 0; start < claims.length && proved.length === start; start += provedAtOnce) {
    const some = claims.slice(start, start + provedAtOnce)
    const keys = some.map(({ key }) => key)
    const items = await tables.getMany('events', keys)
    for (const { position, key } of some) {
      const item = items.get(keyText(key))
      if (item && proves(position, commitIn(item))) proved.push(position)
    }
  }
  return proved
}

/** The version must be the commit's own, or one write would let its writer watch the entity for ever. */
function proves({ version, commit: claim }: Position, commit: Commit): boolean {
  return proofOf(commit.id) === claim?.id && headAfter(commit).version === version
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
  let waiting = positions
  let parked = false

  if (waiting.length === 0) return true
  return retry<boolean>({ clock, deadline: clock.now() + patience, longestDelay: longestPause }, Infinity, async () => {
    const { view, items } = await readServing(invocation, readModel, (view) =>
      waiting.map(({ stream }) => checkpointKey(view, stream)),
    )
    waiting = waiting.filter(({ stream, version }) => {
      const checkpoint = checkpointIn(items.get(keyText(checkpointKey(view, stream))), stream)
      if (checkpoint.version >= version) return false
      parked ||= checkpoint.parked === true
      return !checkpoint.parked
    })
    return waiting.length > 0 ? againOr(false) : !parked
  })
}
