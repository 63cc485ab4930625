/** An event on its way to other systems. */
export interface BusEntry {
  readonly source: string
  readonly type: string
  readonly time: Date
  /** JSON. */
  readonly detail: string
}

/** Where published events go. */
export interface Bus {
  /** Resolves once the bus has the entry. Throws a `StoreError` if trying later may help, and anything else if not. */
  publish(entry: BusEntry): Promise<void>
}
