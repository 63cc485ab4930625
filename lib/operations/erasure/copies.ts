import { readEntry } from '../../read-models/catalog'
import { mayHaveConsulted } from '../../read-models/consulted'
import type { Invocation } from '../../runtime/runtime'
import { replaceSuspects, type Suspect, unknownSuspects } from './rows'

// A projection may copy from entities and from other read models' rows. Its read model is rebuilt only once what it
// copies from is clean, and those that copy from it in turn come after that. So rows are replaced in rounds.

/** How far the rows have been replaced. The first round is for the read models that the entity is projected into. */
export interface Rounds {
  /** What is left of the present round. */
  readonly suspects: readonly Suspect[]
  /** The read models of each later round so far. */
  readonly copiers: readonly (readonly string[])[]
}

/** Takes the rounds as far as they can go now. Without `blockedBy`, they are over. */
export async function replaceRows(
  invocation: Invocation,
  type: string,
  from: Rounds,
): Promise<{ rounds: Rounds; blockedBy?: string }> {
  let { suspects, copiers } = from
  for (;;) {
    const left = await replaceSuspects(invocation, suspects)
    if (left.blockedBy) return { rounds: { suspects: left.suspects, copiers }, blockedBy: left.blockedBy }
    suspects = await findCopiers(invocation, type, copiers.at(-1))
    const next = [...copiers, suspects.map(({ readModel }) => readModel)]
    // A chain of copies cannot have more rounds than it has read models. This also ends a cycle.
    if (suspects.length === 0 || next.length > new Set(next.flat()).size) return { rounds: { suspects: [], copiers } }
    copiers = next
  }
}

/** A read of rows is recorded under the types that are projected into them. */
export function typesOf({ model }: Invocation, readModels: readonly string[]): string[] {
  return [...new Set(readModels.flatMap((name) => [...(model.readModels.get(name)?.projections.keys() ?? [])]))]
}

/** The read models that may have copied from those of the last round, or at first, from the type itself. */
async function findCopiers(
  invocation: Invocation,
  type: string,
  lastRound: readonly string[] | undefined,
): Promise<Suspect[]> {
  const suspects: Suspect[] = []
  for (const [name, readModel] of invocation.model.readModels) {
    const types = lastRound
      ? typesOf(
          invocation,
          lastRound.filter((other) => other !== name),
        )
      : [type]
    const { generations, last } = await readEntry(invocation, name)
    const copied = await Promise.all(
      generations.map((generation) => mayHaveConsulted(invocation, { readModel, generation }, types)),
    )
    if (copied.includes(true)) suspects.push({ readModel: name, last, clean: [], rebuilds: 0 })
  }
  // The code may have lost a read model since the first round, and what that one copied from is not known.
  for (const suspect of await unknownSuspects(invocation)) {
    if ((await readEntry(invocation, suspect.readModel)).generations.length > 0) suspects.push(suspect)
  }
  return suspects
}
