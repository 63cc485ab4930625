import type { StoredVersion } from '../../model/stored-shapes'
import { classIn, type Composite, hasFields, isList, isReference, keyOf } from './forms'

/** A stored form, and the declared one that is meant to read it, if there is one. */
export type Pairing = readonly [stored: Composite, reader: Composite | undefined]

/**
 * Pairs the members of a stored union with those of the declared one. A plain object is stored without a name, so its
 * reader is the member that is closest to it: `distance` counts their differences. A member that reads one form without
 * loss is the last choice for another, or `{ id }` would hide a rename in `{ id, amount }`.
 */
export function pairForms(
  before: readonly Composite[],
  after: readonly Composite[],
  latest: StoredVersion,
  distance: (stored: Composite, reader: Composite) => number,
): Pairing[] {
  const choices = before.map((form) => [form, candidatesFor(form, after, latest)] as const)
  if (after.length < 2) return choices.map(([form, [only]]) => [form, only])

  const exact = choices.map(([form, candidates]) => {
    const fitting = candidates.filter((other) => distance(form, other) === 0)
    // Between shapes that recur, the distance can come out too small, so a member that has kept its name goes first.
    const same = fitting.find((other) => JSON.stringify(other) === JSON.stringify(form))
    if (same) return same
    // A record of `unknown` fits every object, and says nothing about the member that the code takes this one for.
    const alike = candidates.some((other) => isAlike(form, other))
    return fitting.find((other) => !alike || isAlike(form, other))
  })
  return choices.map(([form, candidates], index) => {
    const free = candidates.filter((other) => !exact.includes(other))
    const ranked = (free.length > 0 ? free : candidates).toSorted(
      (a, b) => Number(isAlike(form, b)) - Number(isAlike(form, a)) || distance(form, a) - distance(form, b),
    )
    return [form, exact[index] ?? ranked[0]]
  })
}

function isAlike(form: Composite, other: Composite): boolean {
  return 'record' in form === 'record' in other
}

function candidatesFor(form: Composite, after: readonly Composite[], latest: StoredVersion): readonly Composite[] {
  if (isList(form)) return after.filter(isList)
  if (!hasFields(form)) return after.filter((other) => ('set' in form ? 'set' : 'map') in other)

  // A class that only a migration sees, such as `AddressV1`, may stand in for another.
  const standIns = after.filter(hasFields).filter((other) => !('class' in other && latest.nested?.[other.class]))
  if (!('class' in form)) return standIns
  const same = after.filter((other) => 'class' in other && classIn(other) === classIn(form))
  const namesakes = standIns.filter((other) => isReference(other) && keyOf(other).startsWith(form.class))
  return [same, namesakes].find(({ length }) => length > 0) ?? standIns
}
