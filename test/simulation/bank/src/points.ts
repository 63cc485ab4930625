/** What a credit earns. It is a helper in a file of its own, which a later version changes. */
export function afterCredit(points = 0): number {
  return points + 1
}
