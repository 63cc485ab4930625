/** What the simulation gives the bank. Each version is bundled by itself, and connected by itself. */
export interface Outside {
  /** May throw, or return a promise that takes long or never settles. An error's message holds `quote`. */
  mishap(place: Place, subject: string, quote: unknown): Promise<void> | undefined
  classOf(name: string): unknown
  noteRead(account: object): void
  noteTimer(id: string): void
}

export type Place = 'command' | 'handler' | 'reducer' | 'projection'

let simulation: Outside

export function connect(outside: Outside): void {
  simulation = outside
}

export function classOf<T>(name: string): T {
  return simulation.classOf(name) as T
}

/** Tells the checks what a handler has been given. */
export function noteRead(account: object): void {
  simulation.noteRead(account)
}

/** Tells the checks that a timer's command has begun. */
export function noteTimer(id: string): void {
  simulation.noteTimer(id)
}

/** Marks a point at which the app's code can fail. */
export function mishap(place: Place, subject: string, quote: unknown = ''): Promise<void> | undefined {
  return simulation.mishap(place, subject, quote)
}

/** Lets a reducer or projection fail after it has done its work. It stays synchronous unless it is made to wait. */
export function despiteMishap<T>(result: T, place: Place, subject: string, quote: unknown = ''): T {
  return (mishap(place, subject, quote)?.then(() => result) ?? result) as T
}
