import { InvalidParameterError } from '../base/errors'
import type { ReadModelDefinition } from '../model/definitions'
import { changeGenerations, readEntry, servingIn } from '../read-models/catalog'
import { changesSince, withNextAccepted, withOthersAccepted } from '../read-models/makers'
import { type ReadModelReport, reportReadModels } from '../read-models/status'
import type { Invocation } from '../runtime/runtime'

export interface Acceptance {
  readonly next?: readonly string[]
  /** Without it, one change is accepted at most, so that a harmless one hides no earlier one. */
  readonly all?: boolean
}

/**
 * Declares that the rows of some read models are what the running code would make. With `next`, a fingerprint for each,
 * it declares instead that the change to that code will be harmless.
 */
export async function acceptRows(
  invocation: Invocation,
  definitions: readonly ReadModelDefinition[],
  { next, all }: Acceptance,
): Promise<ReadModelReport[]> {
  if (next && next.length !== definitions.length) {
    throw new InvalidParameterError('"next" must have one fingerprint for each of "readModels".')
  }
  for (const { name, fingerprint } of next || all ? [] : definitions) {
    const serving = servingIn(await readEntry(invocation, name))
    const changes = serving ? changesSince(serving, fingerprint) : 0
    if (changes < 2) continue
    throw new InvalidParameterError(
      `The code of ${name} has changed ${changes} times since its rows were up to date. Rebuild it, or if every change was harmless, add --all.`,
    )
  }
  for (const [index, readModel] of definitions.entries()) {
    await changeGenerations(invocation, readModel.name, (generation) => {
      if (next) return withNextAccepted(generation, readModel, next[index] as string)
      return generation.filling === undefined ? withOthersAccepted(generation, readModel) : generation
    })
  }
  return (await reportReadModels(invocation)).filter(({ name }) => definitions.some((each) => each.name === name))
}
