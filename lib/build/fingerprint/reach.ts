import { addTo, type Edge, type Unit } from './unit'

export interface Reached {
  readonly units: ReadonlySet<Unit>
  /** Whether an edge of one of those units was followed. */
  readonly follows: (edge: Edge) => boolean
}

/** Finds what code can reach. */
export class Reach {
  private readonly mentions = new Map<string, Unit[]>()

  constructor(units: Iterable<Unit>) {
    for (const unit of units) for (const name of unit.names) this.mention(unit, name)
  }

  mention(unit: Unit, name: string): void {
    addTo(this.mentions, name, unit)
  }

  mentioning(name: string): readonly Unit[] {
    return this.mentions.get(name) ?? []
  }

  /** `isBlind` tells further units that may read a property without naming it. */
  from(
    root: Unit,
    edgesOf: (unit: Unit) => readonly Edge[] = ({ edges }) => edges,
    isBlind?: (unit: Unit) => boolean,
  ): Reached {
    const units = new Set([root])
    const queue = [root]
    const waiting = new Set<Edge>()
    const follow = ({ to }: Edge): void => {
      if (to && !units.has(to)) queue.push(to)
      if (to) units.add(to)
    }

    while (queue.length > 0) {
      for (let unit = queue.pop(); unit; unit = queue.pop()) {
        for (const edge of edgesOf(unit)) {
          if (edge.when) waiting.add(edge)
          else follow(edge)
        }
      }
      let blind: boolean | undefined
      for (const edge of waiting) {
        const isNamed = edge.when?.some((name) => this.mentioning(name).some((unit) => units.has(unit)))
        if (!isNamed && !(edge.orUnnamed && (blind ??= [...units].some((it) => isBlind?.(it) || it.unnamed)))) continue
        waiting.delete(edge)
        follow(edge)
        blind ||= undefined
      }
    }
    return { units, follows: (edge) => !waiting.has(edge) }
  }
}
