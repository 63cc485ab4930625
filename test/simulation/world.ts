/** Each fault, and the highest chance that a run gives it at each opportunity. */
const ceilings = {
  'lost request': 0.1,
  'lost response': 0.2,
  'late write': 0.1,
  'slow call': 0.1,
  throttling: 0.2,
  outage: 0.004,
  conflict: 0.2,
  'unreported rejection': 1,
  'short page': 0.5,
  'empty page': 0.3,
  'unread keys': 0.4,
  'half-visible transaction': 0.9,
  'stale index': 0.9,
  'duplicated record': 0.4,
  'reordered record': 0.5,
  'dropped record': 0.3,
  crash: 0.03,
  'short deadline': 0.2,
  'skewed clock': 1,
  'app throws once': 0.15,
  'app throws between commits': 0.8,
  'app throws until fixed': 0.06,
  'app hangs once': 0.03,
  'app hangs until fixed': 0.02,
  'app is slow': 0.3,
}

export type Fault = keyof typeof ceilings
export const faults = Object.keys(ceilings) as Fault[]

/** These have few opportunities, so most runs have them. */
const usual: Fault[] = ['unreported rejection', 'half-visible transaction', 'app throws between commits']

const maxSteps = 400_000

/**
 * Virtual time and all chance. One timer fires at a time, and every promise that it settles runs
 * before the next, so the seed alone decides how the workers interleave.
 */
export class World {
  now = Date.UTC(2030, 0, 1)
  readonly fired = new Map<Fault, number>()
  /** While this is set, no fault strikes. */
  calm = false
  /** The most that any process's clock has been off, in milliseconds. */
  widestSkew = 0

  private readonly start = this.now
  private state: number
  private readonly rates: Map<Fault, number>
  /** The next to fire is last. */
  private readonly timers: { at: number; fire: () => void }[] = []

  constructor(
    seed: number,
    private readonly trace?: (line: string) => void,
  ) {
    this.state = Math.imul(seed, 0x2c1b3c6d)
    // Each run goes without some faults, since one can hide what another would show.
    const share = this.pick([0.15, 0.4, 0.6])
    const rateOf = (fault: Fault) =>
      this.chance(usual.includes(fault) ? 0.8 : share) ? this.random() * ceilings[fault] : 0
    this.rates = new Map(faults.map((fault) => [fault, rateOf(fault)]))
  }

  /** A Weyl sequence through MurmurHash3's finalizer. */
  random(): number {
    let bits = (this.state = (this.state + 0x9e3779b9) | 0)
    bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b)
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35)
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32
  }

  chance(probability: number): boolean {
    return this.random() < probability
  }

  /** Both ends are included. */
  between(low: number, high: number): number {
    return low + Math.floor(this.random() * (high - low + 1))
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.between(0, choices.length - 1)]
  }

  /** Gives the run this fault, at a high rate, whatever the seed has chosen. */
  include(fault: Fault): void {
    this.rates.set(fault, ceilings[fault] * (0.5 + this.random()))
  }

  /** Whether the fault happens now. Ask only where it would have an effect, since this counts it. */
  strikes(fault: Fault): boolean {
    const rate = this.rates.get(fault)!
    if (this.calm || rate === 0 || !this.chance(rate)) return false
    this.fired.set(fault, (this.fired.get(fault) ?? 0) + 1)
    this.note(() => `! ${fault}`)
    return true
  }

  note(line: () => string): void {
    this.trace?.(`${String(this.now - this.start).padStart(7)} ${line()}`)
  }

  after(milliseconds: number, fire: () => void): () => void {
    const timer = { at: this.now + Math.ceil(milliseconds), fire }
    this.timers.splice(this.timers.findLastIndex(({ at }) => at > timer.at) + 1, 0, timer)
    return () => {
      const index = this.timers.indexOf(timer)
      if (index >= 0) this.timers.splice(index, 1)
    }
  }

  sleep(milliseconds: number): Promise<void> {
    return new Promise((resolve) => this.after(milliseconds, resolve))
  }

  /** Fails the run, from work that nobody awaits. */
  abort(error: unknown): void {
    this.after(0, () => {
      throw error
    })
  }

  /** Runs until nothing is left to happen, late writes included. By then `work` must have ended. */
  async run<T>(work: Promise<T>): Promise<T> {
    let ended = false
    const end = () => (ended = true)
    work.then(end, end)
    await new Promise<void>((resolve, reject) => {
      let steps = 0
      const step = () => {
        const timer = this.timers.pop()
        if (!timer) return resolve()
        if (++steps > maxSteps) return reject(new Error(`The run was still busy after ${maxSteps} steps.`))
        this.now = timer.at
        try {
          timer.fire()
          setImmediate(step)
        } catch (error) {
          reject(error)
        }
      }
      setImmediate(step)
    })
    if (!ended) throw new Error('Deadlock: work is waiting, and nothing is left to happen.')
    return work
  }
}
