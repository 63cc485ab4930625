import { deferring } from '../../../lib/events/consumers/deferral'
import type { Domain } from '../../../lib/model/manifest/manifest'
import { redeliver } from '../../../lib/operations/redeliver'
import { drainQueue } from '../../../lib/commands/queue/local'
import { enqueue, readDeadLetters } from '../../../lib/commands/queue/stored'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { fireDueTimers } from '../../../lib/commands/timers/fire'
import { openApp } from '../../support/app'
import { testClock } from '../../support/clock'
import { loadDomain, writeApp } from '../../support/domain'

const minute = 60_000

const source = (isNew: boolean) => `
  import { Command, Entity, Event, EventHandler, reduces, type Register, Varve } from 'varve'
  @Event export class Made { entityID() { return 'a' } }
  ${isNew ? "@Event export class Polished { entityID() { return 'a' } }" : ''}
  @Entity export class Thing {
    id = 'a'
    @reduces(Made) static made() { return new Thing() }
    ${isNew ? '@reduces(Polished) static polished() { return new Thing() }' : ''}
  }
  @Event export class Ran { constructor(readonly by: string) {} entityID() { return 'log' } }
  @Entity export class Log {
    constructor(readonly id: string, readonly all: string[]) {}
    @reduces(Ran) static ran({ by }: Ran, log?: Log) { return new Log('log', [...(log?.all ?? []), by].sort()) }
  }
  @Command({ authorize: 'all' }) export class Make {
    static handle(_: Make, register: Register): void {
      register.events(new Made(), ${isNew ? 'new Polished()' : ''})
      register.schedule(new Peek('timer'), { after: 1000 })
    }
  }
  @Command({ authorize: 'all' }) export class Peek {
    constructor(readonly by: string) {}
    static async handle({ by }: Peek, register: Register): Promise<void> {
      await Varve.entity(Thing, 'a')
      register.events(new Ran(by))
    }
  }
  @EventHandler(Made) export class Watch {
    static handle(_: Made, register: Register) { return Peek.handle(new Peek('handler'), register) }
  }`

let domains: Domain[]
let clock: ReturnType<typeof testClock>
let old: ReturnType<typeof open>
let next: ReturnType<typeof open>

function open(domain: Domain, store: ReturnType<typeof openEmbeddedStore>) {
  const configure = (config: any) => void (config.enableCommandQueue = true)
  const app = openApp(domain, store, { clock, configure, deployGrace: 5 * minute })
  return {
    ...app,
    async workAfter(time: number) {
      clock.pass(time)
      await redeliver(app.invocation())
      await fireDueTimers(app.invocation())
      await drainQueue(app.runtime)
    },
    outcome: async () => ({
      ran: (await app.entity('Log', 'log'))?.all ?? [],
      parked: (await app.failures()).map(({ consumer }) => consumer.kind).sort(),
      dead: (await readDeadLetters(app.invocation())).map(({ error }) => error.code),
    }),
  }
}

beforeAll(async () => {
  domains = []
  for (const isNew of [false, true]) domains.push((await loadDomain(writeApp({ 'src/app.ts': source(isNew) }))).domain)
}, 60_000)

describe('old code that loads an entity with an event that only new code knows', () => {
  beforeEach(async () => {
    const store = openEmbeddedStore(':memory:')
    clock = testClock()
    ;[old, next] = domains.map((domain) => open(domain, store))
    await next.command('Make', {})
    const body = JSON.stringify({ id: '1', command: 'Peek', body: { by: 'queue' } })
    await enqueue(old.invocation(), { group: 'g', body })
    const reactor = deferring(old.runtime, 'reactor', old.reactor)
    expect(await reactor.consume(await old.records(), clock.now() + minute)).toEqual([])
    for (let round = 0; round < 28; round++) await old.workAfter(10_000)
    expect(await old.outcome()).toEqual({ ran: [], parked: [], dead: [] })
  })

  test('leaves a handler, a timer and a queued command to the deploy', async () => {
    await next.workAfter(2 * minute)
    expect(await next.outcome()).toEqual({ ran: ['handler', 'queue', 'timer'], parked: [], dead: [] })
  })

  test('gives them up once no deploy has come', async () => {
    for (let round = 0; round < 8; round++) await old.workAfter(minute)
    expect(await old.outcome()).toEqual({ ran: [], parked: ['handler', 'timer'], dead: ['ReducerError'] })
  })

  test("fails a client's command", async () => {
    await expect(old.command('Peek', { by: 'client' })).rejects.toMatchObject({ code: 'ReducerError' })
  })
})
