import { readSource } from '../../../lib/build/source/read'
import { runDirectly } from '../../../lib/commands/direct'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { openApp, type TestApp } from '../../support/app'
import { loadDomain, writeApp } from '../../support/domain'

const preamble = `import { Command, nonExposed, Query, Route, type RouteContext } from 'varve'
  export class Line { sku!: string; @nonExposed cost!: number }
  const line = (): Line => ({ sku: 'x', cost: 7 })
  const route = (path: string) => ({ method: 'GET', path, authorize: 'all' }) as const`

const hidden = { sku: 'x' }
const shown = { sku: 'ship', cost: 5 }
const ship = `{ sku: 'ship', cost: 5 }`

/** The body of a route, and what it sends with and without `own`. */
const routes: [string, object, object][] = [
  [`if (own) return r.json(line()); return r.json(${ship})`, hidden, shown],
  [`return r.json(own ? line() : ${ship})`, hidden, shown],
  [`return own ? r.json({ sku: 'x', cost: 7 } as Line) : r.json(${ship}, { status: 201 })`, hidden, shown],
  [`const { json: send } = r; return own ? send(line()) : send(${ship})`, hidden, shown],
  [`return own ? Promise.resolve(line()).then(r.json) : r.json(${ship})`, hidden, shown],
  [`if (own) return line(); return ${ship}`, hidden, shown],
  [`if (!own) return ${ship}; return line()`, hidden, shown],
  [`return own ? Promise.resolve(line()) : Promise.resolve(${ship})`, hidden, shown],
  [`if (own) return [line()]; return [${ship}]`, [hidden], [shown]],
  [`return own ? ok(r, { ...line(), n: 1 }) : ok(r, ${ship})`, { data: { ...hidden, n: 1 } }, { data: shown }],
  [`return own ? twice(r, [line()]) : twice(r, [${ship}])`, { data: { all: [hidden] } }, { data: { all: [shown] } }],
  [`return own ? flat(r, line()) : flat(r, ${ship})`, { ...hidden, ok: true }, { ...shown, ok: true }],
  [`return own ? Reply.any(r, line()) : Reply.any(r, ${ship})`, hidden, shown],
  [`return own ? bounded(r, line()) : unbounded(r, ${ship})`, hidden, shown],
  [`const it: Line = line(); return own ? r.json(it) : shipping(r)`, hidden, shown],
  [`return own ? unbounded(r, kept as Line) : unbounded(r, kept)`, { sku: 'ship' }, shown],
  [`const made = (body: unknown) => r.json(body); return own ? load().then(made) : made(${ship})`, hidden, shown],
  [`return own ? curried(r)(line()) : curried(r)(${ship})`, hidden, shown],
  [`return own ? typed(r)(line()) : typed(r)(${ship})`, hidden, shown],
  [`let body: unknown; if (own) body = await load(); else body = ${ship}; return r.json(body)`, hidden, shown],
  [
    `const body: Record<string, unknown> = {}; body.a = own ? line() : ${ship}; return r.json(body)`,
    { a: hidden },
    { a: shown },
  ],
  [`const body: unknown[] = []; body.push(own ? line() : ${ship}); return r.json(body)`, [hidden], [shown]],
  [`return own ? job(r, Object.assign(load(), { cancel() {} })) : r.json(${ship})`, hidden, shown],
]

const helpers = `import type { RouteContext } from 'varve'
  export function success<T>(route: RouteContext, data: T) { return route.json({ data }) }
  export const twice = <T>(route: RouteContext, all: T[]) => { const body = { all }; return success(route, body) }
  export const flat = <T extends { cost: number }>({ json }: RouteContext, data: T) => json({ ...data, ok: true })
  export const unbounded = <T>(route: RouteContext, body: T) => route.json(body)
  export const curried = (route: RouteContext) => (body: unknown) => route.json(body)
  export const typed = (route: RouteContext): ((body: unknown) => Response) => (body) => route.json(body)
  export async function job<T>(route: RouteContext, work: Promise<T> & { cancel(): void }) {
    try { return route.json(await work) } finally { work.cancel() }
  }
  interface Line { sku: string; cost: number }
  export function shipping(route: RouteContext) { const it: Line = ${ship}; return route.json(it) }
  export class Reply { static any(route: RouteContext, body: unknown) { return route.json(body) } }`

const declare = (body: string, index: number) =>
  `@Route(route('/r${index}')) export class R${index} { own?: boolean; static async handle({ own }: R${index}, r: RouteContext) { ${body} } }`

const directory = writeApp({
  'src/helpers.ts': helpers,
  'src/app.ts': `${preamble}
    import { curried, flat, job, Reply, shipping, success as ok, twice, typed, unbounded } from './helpers'
    const bounded = <T extends Line>(route: RouteContext, body: T) => route.json(body)
    const load = async () => line()
    const kept = ${ship}
    ${routes.map(([body], index) => declare(body, index)).join('\n')}
    @Command({ authorize: 'all' }) export class Price {
      own!: boolean
      static async handle({ own }: Price): Promise<unknown> { if (own) return line(); return ${ship} }
    }
    @Query({ authorize: 'all' }) export class Stated {
      own!: boolean
      static handle({ own }: Stated): Record<string, Line> { if (own) return { a: line() }; return { a: ${ship} } }
    }`,
})

let app: TestApp
beforeAll(async () => {
  app = openApp((await loadDomain(directory)).domain, openEmbeddedStore(':memory:'))
})

const arrival = () => ({ rawContext: undefined, deadline: Date.now() + 50_000 })

test.each(routes.map((it, index) => [...it, index] as const))(
  'each value that a route sends goes by its own type: %s',
  async (_, own, other, index) => {
    const get = async (query: string) => {
      const { body } = await app.http({ method: 'GET', path: `/r${index}`, query, headers: {}, ...arrival() } as never)
      return JSON.parse(Buffer.from(body).toString())
    }
    expect([await get('own=true'), await get('')]).toEqual([own, other])
  },
)

test("each of a command's returns goes by its own type, at first and when it is repeated", async () => {
  const both = 'mutation { a: Price(input: { own: true }) b: Price(input: { own: false }) }'
  for (let sent = 0; sent < 2; sent++) {
    expect((await app.graphql(both, {}, { 'idempotency-key': 'k' })).data).toEqual({ a: hidden, b: shown })
  }
  const answer = await runDirectly(app.runtime, { command: 'Price', input: { own: false }, ...arrival() })
  expect(answer).toMatchObject({ result: shown })
})

test('the type that a handler states holds for all of its returns', async () => {
  expect((await app.graphql('{ Stated(input: { own: false }) }')).data).toEqual({ Stated: { a: { sku: 'ship' } } })
})

test('the build warns of a value with hidden fields that it cannot follow to route.json', () => {
  const bodies = [
    'const o: { load?: () => Promise<Line> } = {}; return o.load?.().then(r.json)',
    'return [line()].map((body: unknown) => r.json(body))[0]',
    'const body: object = {}; Object.assign(body, line()); return r.json(body)',
    'let body: unknown; [body] = [line()]; return r.json(body)',
    'cached ??= line(); return r.json(cached)',
  ]
  const quiet = 'return Promise.resolve(line()).then((it) => r.json(it)).catch((error) => r.json(error))'
  const source = `${[...bodies, quiet].map(declare).join('\n')}\n${preamble}\nlet cached: unknown`
  const { warnings } = readSource(writeApp({ 'src/app.ts': source }))
  expect(warnings.toSorted((a, b) => a.at.localeCompare(b.at))).toEqual(
    bodies.map((_, index) => ({
      at: expect.stringMatching(`^src/app.ts:${index + 1}\\b`),
      message: expect.stringMatching(/cannot follow it/),
    })),
  )
})

test('the build warns where hidden fields may be sent, and nowhere else', () => {
  expect(readSource(directory).warnings).toEqual([])
  const bodies = [
    'return each(r, [line()])',
    'return inner(r, { data: line() })',
    'return Response.json(line())',
    `return each(r, [${ship}])`,
    'return count(r, [line()])',
    `return Response.json(${ship})`,
  ]
  const source = `${bodies.map(declare).join('\n')}
    ${preamble}
    const each = <T>(r: RouteContext, all: T[]) => r.json(all.map((it) => ({ ...it })))
    const inner = <T>(r: RouteContext, { data }: { data: T }) => r.json(data)
    const count = <T>(r: RouteContext, all: T[]) => r.json({ count: all.length })`
  expect(readSource(writeApp({ 'src/app.ts': source })).warnings).toEqual(
    [/takes it apart/, /takes it apart/, /Use route.json/].map((message, index) => ({
      at: expect.stringMatching(`^src/app.ts:${index + 1}\\b`),
      message: expect.stringMatching(message),
    })),
  )
})
