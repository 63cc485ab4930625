import { type Store, StoreError, type Write, type WriteResult } from '../../lib/store/store'
import { keyOf } from '../../lib/store/validation'
import type { Database } from './database'
import type { World } from './world'

/** One life of one worker. */
export interface Process {
  readonly name: string
  readonly alive: boolean
  crash(): void
}

/** What lies between the processes and the database. A request that has left arrives even if its sender dies. */
export class Network {
  private downUntil = 0

  constructor(
    private readonly world: World,
    private readonly database: Database,
  ) {}

  connect(process: Process): Store {
    const { database } = this
    const read = <T>(what: () => string, serve: () => T) =>
      this.call(process, what, () => ({ value: serve(), takes: 0 }))
    return {
      get: (table, key) =>
        read(
          () => `get ${key.pk} ${key.sk}`,
          () => database.get(table, key),
        ),
      getMany: (table, keys) =>
        read(
          () => `get ${keys.length} of ${table}`,
          () => database.getMany(table, keys),
        ),
      query: (query) =>
        read(
          () => `query ${query.partition} from ${query.after?.sk ?? query.from ?? 'an end'}`,
          () => database.query(query),
        ),
      scan: (table, after) =>
        read(
          () => `scan ${table}`,
          () => database.scan(table, after),
        ),
      write: (writes) =>
        this.call(
          process,
          () => writes.map(describe).join(', '),
          () => this.write(writes),
          true,
        ),
    }
  }

  private write(writes: readonly Write[]): { value: WriteResult; takes: number } {
    const { rejections, takes } = this.database.write(writes)
    this.world.note(() => (rejections.length > 0 ? `  rejected: ${rejections.map(({ index }) => index)}` : '  applied'))
    return { value: { rejections }, takes }
  }

  private call<T>(process: Process, what: () => string, serve: () => { value: T; takes: number }, writes = false) {
    const { world } = this
    return new Promise<T>((resolve, reject) => {
      if (process.alive && world.strikes('crash')) process.crash()
      if (!process.alive) return

      const answer = (delay: number, settle: () => void) =>
        world.after(delay, () => {
          if (process.alive && writes && world.strikes('crash')) process.crash()
          if (process.alive) settle()
        })
      const lose = () => answer(world.between(1, 200), () => reject(new StoreError('lost', 'No answer came.')))
      const arrive = (answered: boolean) => {
        world.note(() => `${process.name}: ${what()}${answered ? '' : ' (late)'}`)
        try {
          if ((world.now < this.downUntil && !world.calm) || world.strikes('throttling')) {
            throw new StoreError('busy', 'Throttled.')
          }
          // The request that an outage begins with may still be served, and is not answered.
          const isLast = world.strikes('outage')
          if (isLast) this.downUntil = world.now + world.between(500, 15_000)
          const { value, takes } = serve()
          if (!answered) return
          if (isLast || world.strikes('lost response')) lose()
          else answer(takes + this.latency(), () => resolve(value))
        } catch (error) {
          world.note(() => `  ${error}`)
          if (answered) answer(this.latency(), () => reject(error))
        }
      }

      if (world.strikes('lost request')) lose()
      else if (writes && world.strikes('late write')) {
        lose()
        world.after(world.between(1, world.pick([300, 5000])), () => arrive(false))
      } else world.after(this.latency(), () => arrive(true))
    })
  }

  private latency(): number {
    return this.world.strikes('slow call') ? this.world.between(20, 300) : this.world.between(1, 5)
  }
}

function describe(write: Write): string {
  const { pk, sk } = keyOf(write)
  return `${write.op} ${pk} ${sk}`
}
