import type { Place } from './bank/src/outside'
import type { Database } from './database'
import type { World } from './world'

export class Bug extends Error {
  override readonly name = 'Bug'
}

type Arranged = 'throws' | 'dawdles'

interface Defect {
  readonly place: Place
  readonly effect: 'throws' | 'hangs'
  /** The length of the database's log when the code first met it. */
  readonly metAt: number
  isFixed: boolean
}

/** Decides where the app's own code fails. A subject is one piece of code on one input. */
export class Mishaps {
  /** What fails every time, from the first time that it runs until it is fixed. By place and subject. */
  readonly defects = new Map<string, Defect>()
  hasHitReducer = false
  private readonly met = new Set<string>()
  private readonly arranged = new Map<string, Arranged>()
  private readonly failedOnce = new Set<string>()

  constructor(
    private readonly world: World,
    private readonly database: Database,
  ) {}

  at(place: Place, subject: string, quote: unknown): Promise<void> | undefined {
    const { world } = this
    const name = `${place} ${subject}`
    const effect = this.lastingEffect(place, name) ?? this.arrangedEffect(name) ?? this.passingEffect(name)
    if (effect) world.note(() => `${name} ${effect}`)
    if (effect && place === 'reducer') this.hasHitReducer = true
    if (effect === 'throws') throw new Bug(`The ${name} failed on ${JSON.stringify(quote)}.`)
    if (effect === 'hangs') return new Promise(() => undefined)
    if (effect === 'dawdles') return world.sleep(world.between(1000, 15_000))
    const waits = place === 'command' || place === 'handler'
    return waits && world.strikes('app is slow')
      ? world.sleep(world.between(1, world.pick([50, 500, 5000])))
      : undefined
  }

  /** Decides what the code does the next time that it comes to this point, unless the faults are over by then. */
  arrange(place: Place, subject: string, effect: Arranged): void {
    this.arranged.set(`${place} ${subject}`, effect)
  }

  fix(places: readonly Place[] = ['command', 'handler', 'projection', 'reducer']): void {
    this.world.note(() => `the code of each ${places.join(', ')} is fixed`)
    for (const defect of this.defects.values()) defect.isFixed ||= places.includes(defect.place)
  }

  private lastingEffect(place: Place, name: string): Defect['effect'] | undefined {
    const { world } = this
    if (!this.met.has(name)) {
      this.met.add(name)
      // A broken reducer stops most of the traffic on its account, so it is rarer.
      const isExposed = place !== 'reducer' || world.chance(0.3)
      const throws = isExposed && world.strikes('app throws until fixed')
      if (throws || (isExposed && world.strikes('app hangs until fixed'))) {
        this.defects.set(name, {
          place,
          effect: throws ? 'throws' : 'hangs',
          metAt: this.database.log.length,
          isFixed: false,
        })
      }
    }
    const defect = this.defects.get(name)
    return defect && !defect.isFixed ? defect.effect : undefined
  }

  private arrangedEffect(name: string): Arranged | undefined {
    const effect = this.arranged.get(name)
    this.arranged.delete(name)
    return this.world.calm ? undefined : effect
  }

  private passingEffect(name: string): Defect['effect'] | undefined {
    const { world } = this
    // Reducers run again at each cold load, so they have many more chances to fail.
    if (this.failedOnce.has(name) || (name.startsWith('reducer') && !world.chance(0.1))) return undefined
    const effect = world.strikes('app throws once') ? 'throws' : world.strikes('app hangs once') ? 'hangs' : undefined
    if (effect) this.failedOnce.add(name)
    return effect
  }
}
