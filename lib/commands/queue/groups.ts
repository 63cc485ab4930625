/** The items of each group, in their order. */
export function byGroup<Item>(items: readonly Item[], groupOf: (item: Item) => unknown): Item[][] {
  const groups = new Map<unknown, Item[]>()
  for (const item of items) {
    const group = groupOf(item)
    groups.set(group, [...(groups.get(group) ?? []), item])
  }
  return [...groups.values()]
}
