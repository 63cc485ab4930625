import type { Order, Step } from './order'
import type { Entry, Reference } from './reference'
import type { Verdict } from './verdict'

export function describe({ type, account, amount }: Entry): string {
  return `${type} ${account} ${amount}`
}

/** The index of the step's write in the log, if it is stored. */
export function writeOf(reference: Reference, { cause }: Pick<Step, 'cause'>): number | undefined {
  return reference.causedBy(cause)[0]?.write
}

/** Whether the order's every step is stored, by the time that the log had this length. */
export function isDone(reference: Reference, { steps }: Order, by = Infinity): boolean {
  return steps.every((step) => step.isOptional || (writeOf(reference, step) ?? Infinity) < by)
}

/** A step that is stored at all is stored once, whole, and in one write. */
export function checkStep(verdict: Verdict, reference: Reference, { cause, entries }: Step): void {
  const stored = reference.causedBy(cause)
  if (stored.length === 0) return
  const writes = new Set(stored.map(({ write }) => write)).size
  const kind = writes > 1 ? 'Work is stored twice, or in pieces' : 'A commit does not hold what its handler registered'
  verdict.same([writes, stored.map(describe).sort()], [1, [...entries].sort()], kind, cause)
}
