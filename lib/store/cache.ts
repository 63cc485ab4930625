/** A cache that drops what was used least recently once its entries weigh more than `capacity`. */
export class BoundedCache<Value> {
  private readonly entries = new Map<string, { value: Value; weight: number }>()
  private weight = 0
  /** Whether an entry has ever had to make room. */
  hasDropped = false

  constructor(private readonly capacity: number) {}

  get(key: string): Value | undefined {
    const entry = this.entries.get(key)
    if (!entry) return undefined
    this.entries.delete(key)
    this.entries.set(key, entry)
    return entry.value
  }

  set(key: string, value: Value, weight = 1): void {
    this.delete(key)
    this.entries.set(key, { value, weight })
    this.weight += weight
    for (const oldest of this.entries.keys()) {
      if (this.weight <= this.capacity) break
      this.delete(oldest)
      this.hasDropped = true
    }
  }

  some(matches: (value: Value) => boolean): boolean {
    for (const { value } of this.entries.values()) if (matches(value)) return true
    return false
  }

  delete(key: string): void {
    this.weight -= this.entries.get(key)?.weight ?? 0
    this.entries.delete(key)
  }
}
