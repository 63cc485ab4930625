import type { ReadModelDefinition } from '../model/definitions'
import { mayBeDeploying, type Runtime } from '../runtime/runtime'
import { fitsPlan, type Generation, type Makers, planGeneration, type View } from './view'

/**
 * How a generation's rows stand to some code.
 * - `current`: that code made them.
 * - `unknown`: the first release made some, and no change of the code has been seen since.
 * - `stale`: other code made some.
 * - `outdated`: they lack events, or have a layout or a version that the code does not fit. A rebuild starts by itself.
 */
export type Standing = 'current' | 'unknown' | 'stale' | 'outdated'

/** Bounds the catalog's entry. A fingerprint that is dropped counts as other code again. */
const maxFingerprints = 20

/** `plan` is the generation that the code would start. */
export function standingOf(generation: Generation, plan: Generation): Standing {
  const { madeBy, inherited } = generation
  if (isUnsound(generation) || !fitsPlan(generation, plan) || newestSchema(generation) > (plan.schema ?? 1))
    return 'outdated'
  if (!isMadeBy(generation, plan.madeBy?.[0])) return 'stale'
  return inherited || !madeBy ? 'unknown' : 'current'
}

/**
 * Whether a generation lacks events, or was switched to by the first release before its replay by time had finished.
 */
export function isUnsound({ missed, held, handOver, filling }: Generation): boolean {
  return !!missed || (!!(held ?? handOver) && filling === undefined)
}

/** Whether no code is known to have written to a generation but this, and code that has been declared alike. */
export function isMadeBy({ madeBy = [], others }: Generation, fingerprint = ''): boolean {
  return !others && (madeBy.length === 0 || madeBy.includes(fingerprint))
}

function newestSchema({ schema = 1, rowSchema }: Generation): number {
  return rowSchema?.version ?? schema
}

/** The generation with the running code among its makers. The same object if it is there already. */
export function withMaker({ clock }: Runtime, { readModel, generation }: View): Generation {
  const { fingerprint, schema } = readModel
  const { madeBy, others = [], joined = [], entities, rowCheckpoints } = generation
  const added = [...readModel.projections.keys()].filter((name) => entities && ![...entities, ...joined].includes(name))
  const planned = planGeneration(readModel, generation.number).rowCheckpoints
  const strays = rowCheckpoints.some((entity) => readModel.projections.has(entity) && !planned.includes(entity))
  const news: Makers = {
    ...(!madeBy && { inherited: true }),
    ...(!madeBy?.length && { madeBy: [fingerprint] }),
    ...(madeBy?.length &&
      ![...madeBy, ...others].includes(fingerprint) && { others: latest([...others, fingerprint]) }),
    ...(added.length > 0 && { joined: [...joined, ...added] }),
    ...(strays && !generation.strayed && { strayed: true }),
    ...(schema > newestSchema(generation) && {
      rowSchema: { version: schema, since: new Date(clock.now()).toISOString() },
    }),
  }
  return Object.keys(news).length === 0 ? generation : { ...generation, ...news }
}

/**
 * Whether the running code must pass a generation over, since its rows are of a later version of the class. Where the
 * later code has only just begun to write there, a deploy may be about to replace this one, and it waits instead.
 */
export function isBeyondCode(runtime: Runtime, { readModel, generation }: View): boolean {
  if ((generation.schema ?? 1) > readModel.schema) return true
  const { rowSchema } = generation
  return rowSchema !== undefined && rowSchema.version > readModel.schema && !mayBeDeploying(runtime, rowSchema.since)
}

/** Notes that the running code has found these rows, so that a later change is known not to be the only one. */
export function withVisitor(generation: Generation, { fingerprint }: ReadModelDefinition): Generation {
  const passed = isMadeBy(generation, fingerprint)
    ? undefined
    : [...new Set([...(generation.passed ?? []), fingerprint])].slice(-maxFingerprints)
  return { ...generation, passed }
}

/** How many versions of the code have run since the rows were last up to date. */
export function changesSince({ madeBy = [], others = [], passed = [] }: Generation, fingerprint: string): number {
  return madeBy.length === 0
    ? 0
    : new Set([...others, ...passed, fingerprint].filter((code) => !madeBy.includes(code))).size
}

/** Declares that all the code which has written to a generation makes the same rows as the running code. */
export function withOthersAccepted(generation: Generation, { fingerprint }: ReadModelDefinition): Generation {
  const { madeBy = [], others = [] } = generation
  return {
    ...generation,
    madeBy: latest([...madeBy, ...others, fingerprint]),
    others: undefined,
    passed: undefined,
    inherited: undefined,
  }
}

/** Declares that the code `next` makes the same rows as the running code. Rows that are stale already stay so. */
export function withNextAccepted(
  generation: Generation,
  { fingerprint }: ReadModelDefinition,
  next: string,
): Generation {
  const { madeBy = [] } = generation
  if (madeBy.length > 0 && !madeBy.includes(fingerprint)) return generation
  return {
    ...generation,
    madeBy: latest([...madeBy, fingerprint, next]),
    ...(!generation.madeBy && { inherited: true }),
  }
}

function latest(fingerprints: readonly string[]): string[] {
  return fingerprints.filter((code, index) => fingerprints.lastIndexOf(code) === index).slice(-maxFingerprints)
}
