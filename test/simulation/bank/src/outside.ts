/** What the simulation gives the bank. The bank is bundled by itself, so the two meet at a global. */
export interface Outside {
  /** May throw, or return a promise that takes long or never settles. An error's message holds `quote`. */
  mishap(place: Place, subject: string, quote: unknown): Promise<void> | undefined
  classOf(name: string): unknown
}

export type Place = 'command' | 'handler' | 'reducer' | 'projection'

const slot = globalThis as { outsideOfBank?: Outside }

export function connect(outside: Outside | undefined): void {
  slot.outsideOfBank = outside
}

export function classOf<T>(name: string): T {
  return slot.outsideOfBank!.classOf(name) as T
}

/** Marks a point at which the app's code can fail. */
export function mishap(place: Place, subject: string, quote: unknown = ''): Promise<void> | undefined {
  return slot.outsideOfBank!.mishap(place, subject, quote)
}

/** Lets a reducer or projection fail after it has done its work. It stays synchronous unless it is made to wait. */
export function despiteMishap<T>(result: T, place: Place, subject: string, quote: unknown = ''): T {
  return (mishap(place, subject, quote)?.then(() => result) ?? result) as T
}
