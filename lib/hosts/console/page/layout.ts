import type { Diagram, DiagramNode, NodeKind } from '../answers'

export interface Placed extends DiagramNode {
  readonly column: number
  /** In rows, from the top. It need not be whole. */
  row: number
}

const columnOf: Record<NodeKind, number> = {
  command: 0,
  schedule: 0,
  event: 1,
  notification: 1,
  entity: 2,
  handler: 2,
  'read-model': 3,
}

/** Events stand together by entity. Every other node goes as near to the middle of its neighbours as there is room. */
export function layOut({ nodes, edges }: Diagram): Map<string, Placed> {
  const placed = new Map<string, Placed>()
  const inColumn = (column: number): DiagramNode[] => nodes.filter(({ kind }) => columnOf[kind] === column)

  const events = inColumn(1).sort((a, b) => a.kind.localeCompare(b.kind) || (a.key ?? '').localeCompare(b.key ?? ''))
  let row = -1
  for (const [index, node] of events.entries()) {
    row += index > 0 && events[index - 1]?.key !== node.key ? 1.4 : 1
    placed.set(node.id, { ...node, column: 1, row })
  }

  function wantedRow({ id }: DiagramNode): number {
    const rows = edges.flatMap(({ from, to }) => {
      const neighbour = from === id ? placed.get(to) : to === id ? placed.get(from) : undefined
      return neighbour?.row ?? []
    })
    return rows.length > 0 ? rows.reduce((sum, row) => sum + row) / rows.length : Math.max(row, 0)
  }

  for (const column of [0, 2, 3]) {
    const stack = inColumn(column).map((node) => ({ ...node, column, row: wantedRow(node) }))
    stack.sort((a, b) => a.row - b.row)
    // Down until none overlaps, then back up until the column is no taller than it must be.
    let limit = -1
    for (const node of stack) limit = node.row = Math.max(node.row, limit + 1)
    limit = Math.max(row + 1, stack.length)
    for (const node of stack.toReversed()) limit = node.row = Math.min(node.row, limit - 1)
    for (const node of stack) placed.set(node.id, node)
  }
  return placed
}

/** A node, with all that leads to it and all that follows from it. */
export function flowThrough({ edges }: Diagram, id: string): Set<string> {
  function reach(near: 'from' | 'to', far: 'from' | 'to'): Set<string> {
    const reached = new Set([id])
    for (const node of reached) for (const edge of edges) if (edge[near] === node) reached.add(edge[far])
    return reached
  }
  return new Set([...reach('from', 'to'), ...reach('to', 'from')])
}
