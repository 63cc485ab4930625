import { addTo, type Edge, type Unit } from './unit'

/** How a search treats the units that it meets. */
export interface Rules {
  readonly edgesOf: (unit: Unit) => readonly Edge[]
  /** Whether a unit may use a property without naming it. */
  readonly isBlind: (unit: Unit) => boolean
}

/** One search for all that a unit reaches. It may go on from a finished one, whose units it then leaves out. */
export class Walk {
  readonly units = new Set<Unit>()
  /** The edges of the base's units that only this search follows, each with the unit that it starts at. */
  readonly opened = new Map<Edge, Unit>()
  private readonly names = new Set<string>()
  private readonly waiting = new Map<Edge, Unit>()
  private readonly byName = new Map<string, Edge[]>()

  constructor(
    private readonly rules: Rules,
    public blind: boolean,
    readonly base?: Walk,
  ) {}

  /** Ends early at a unit that `stopsAt` picks, and returns it. */
  run(root: Unit, stopsAt?: (unit: Unit) => boolean): Unit | undefined {
    this.add(root)
    for (const unit of this.units) {
      if (stopsAt?.(unit)) return unit
      for (const name of unit.names) this.learn(name)
      if (!this.blind && this.rules.isBlind(unit)) this.goBlind()
      for (const edge of this.rules.edgesOf(unit)) this.meet(edge, unit)
    }
    return undefined
  }

  /** Whether an edge of one of the units that were reached was followed. */
  follows(edge: Edge): boolean {
    return !this.waiting.has(edge) && (!this.base?.waiting.has(edge) || this.opened.has(edge))
  }

  private add(unit: Unit | undefined): void {
    if (unit && !this.base?.units.has(unit)) this.units.add(unit)
  }

  private knows(name: string): boolean {
    return this.names.has(name) || !!this.base?.names.has(name)
  }

  private meet(edge: Edge, from: Unit): void {
    const { when, orUnnamed, to } = edge
    if (!when || (orUnnamed && this.blind) || when.some((name) => this.knows(name))) return this.add(to)
    this.waiting.set(edge, from)
    for (const name of when) addTo(this.byName, name, edge)
  }

  private learn(name: string): void {
    if (this.knows(name)) return
    this.names.add(name)
    for (const edge of this.byName.get(name) ?? []) this.open(edge)
    for (const edge of this.base?.byName.get(name) ?? []) this.open(edge)
  }

  private goBlind(): void {
    this.blind = true
    for (const edge of [...this.waiting.keys(), ...(this.base?.waiting.keys() ?? [])])
      if (edge.orUnnamed) this.open(edge)
  }

  private open(edge: Edge): void {
    const from = this.base?.waiting.get(edge)
    if (from) this.opened.set(edge, from)
    if (this.waiting.delete(edge) || from) this.add(edge.to)
  }
}
