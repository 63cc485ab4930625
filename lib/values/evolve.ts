/**
 * A copy of `current` with `changes` applied, of the same class. When there is no `current` yet,
 * `defaults` stand in for it.
 *
 * @example
 * return evolve(account, { id: event.accountId, balance: event.amount })
 */
export function evolve<T extends object>(
  current: T | undefined | null,
  changes: Partial<NoInfer<T>>,
  defaults?: Partial<NoInfer<T>>,
): T {
  if (!current) return { ...defaults, ...changes } as T
  return Object.setPrototypeOf({ ...current, ...changes }, Object.getPrototypeOf(current) as object | null) as T
}
