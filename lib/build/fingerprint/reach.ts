import { addTo, type Unit } from './unit'
import { type Rules, Walk } from './walk'

export const plainRules: Rules = { edgesOf: ({ edges }) => edges, isBlind: ({ unnamed }) => unnamed }

/** Finds what code can reach. All that lies behind a hub is searched once, and is the base of each search that meets it. */
export class Reach {
  private readonly behindHubs = { sighted: new Map<Unit, Walk>(), blind: new Map<Unit, Walk>() }

  constructor(
    private readonly rules: Rules,
    private readonly isHub: (unit: Unit) => boolean = () => false,
  ) {}

  from(root: Unit): Walk {
    const alone = new Walk(this.rules, false)
    const hub = alone.run(root, this.isHub)
    if (!hub) return alone
    for (let { blind } = alone; ; blind = true) {
      const base = this.behind(hub, blind)
      const walk = new Walk(this.rules, base.blind, base)
      // A search that turns blind starts again on a base that is so too, or each would open the same edges.
      if (!walk.run(root, (unit) => !walk.blind && this.rules.isBlind(unit))) return walk
    }
  }

  behind(hub: Unit, blind: boolean): Walk {
    const known = blind ? this.behindHubs.blind : this.behindHubs.sighted
    let walk = known.get(hub)
    if (walk) return walk
    walk = new Walk(this.rules, blind)
    walk.run(hub)
    known.set(hub, walk)
    return walk
  }
}

/** The units that have each name. */
export class Mentions {
  private readonly byName = new Map<string, Unit[]>()

  constructor(units: Iterable<Unit>) {
    for (const unit of units) for (const name of unit.names) addTo(this.byName, name, unit)
  }

  of(name: string): readonly Unit[] {
    return this.byName.get(name) ?? []
  }
}
