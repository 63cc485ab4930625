import { execFile } from 'node:child_process'
import { appendFileSync, cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import path from 'node:path'
import { promisify } from 'node:util'
import { buildSync } from 'esbuild'
import { given, startApp } from '../../../lib/hosts/testing'
import { loadDomain, writeApp } from '../../support/domain'

const directory = path.join(__dirname, 'till')
/** The classes as the test's own compiler makes them, which are not those that the kit runs. */
let till
const booked = (id: string, cents: number, by?: string) => new till.Booked(id, new till.Money(BigInt(cents)), by)
const payOut = (cents: number) => new till.PayOut('a', new till.Money(BigInt(cents)), new Set(['cash']))
const withTwenty = () =>
  given(booked('a', 20))
    .with({ directory })
    .as({ username: 'ada', roles: [till.Clerk] })

beforeAll(async () => {
  till = (await loadDomain(directory)).exports
})

describe('a scenario', () => {
  test("holds for the command's own events, its result, the rows and its error", async () => {
    const paid = withTwenty().when(payOut(5))
    await paid.thenEvents(booked('a', -5, 'ada'))
    await paid.thenResult({ cents: 15n })
    await paid.thenRows(till.Total, [{ id: 'a', cents: 15 }, { cents: -5 }])
    for (const error of ['short', /^The drawer/, till.Overdrawn]) await withTwenty().when(payOut(21)).thenError(error)
    await given().with({ directory }).when(payOut(0)).thenError('Access denied')
    await withTwenty().when(till.PayOut, { id: 'a' }).thenError('PayOut.amount is required')
    await withTwenty().when(booked('a', 1)).thenEvents(booked('ledger', 1))
  })

  test('fails when it does not hold, and says how', async () => {
    const paid = withTwenty().when(payOut(5))
    await expect(paid.thenEvents(booked('a', -6, 'ada'))).rejects.toThrow('-6')
    await expect(paid.thenEvents()).rejects.toThrow('Booked')
    await expect(paid.thenResult({ cents: 14n })).rejects.toThrow('14n')
    await expect(paid.thenRows(till.Total, [{ cents: 15 }])).rejects.toThrow('ledger')
    await expect(paid.thenError()).rejects.toThrow('there was none')
    await expect(withTwenty().when(payOut(21)).thenError(TypeError)).rejects.toThrow('got Overdrawn')
    await expect(withTwenty().when(payOut(21)).thenEvents()).rejects.toThrow('The drawer is short')
    await expect(withTwenty().when(new till.Money(1n)).thenError()).rejects.toThrow('neither a command nor an event')
  })
})

describe('a whole app', () => {
  test("projects and reacts only when it settles, and answers with the test's own classes", async () => {
    const app = await startApp({ directory })
    await app.given(booked('a', 20))
    const clerk = app.as({ roles: ['Clerk'] })
    expect(await clerk.send(payOut(5))).toStrictEqual(new till.Money(15n))
    expect(await app.entity(till.Drawer, 'a')).toStrictEqual(new till.Drawer('a', new till.Money(15n)))
    expect(await app.rows(till.Total)).toStrictEqual([new till.Total('a', 20)])

    await app.settled()
    expect(await app.rows(till.Total, { cents: { lt: 0 } } as never)).toEqual([{ id: 'ledger', cents: -5 }])
    expect(await app.events(till.Booked)).toHaveLength(3)
    expect(await app.query(new till.CountDrawers())).toBe(2)
    expect(await clerk.graphql('{ Total(id: "a") { cents } }')).toEqual({ data: { Total: { cents: 15 } } })
    expect((await app.graphql('{ Totals { id } }')).errors).toMatchObject([
      { extensions: { code: 'NotAuthorizedError' } },
    ])
  })

  test('reports a handler that fails', async () => {
    const app = await startApp({ directory })
    await app.emit(booked('a', 13))
    await expect(app.settled()).rejects.toThrow('The handler CopyToLedger failed on Booked of Drawer "a": Unlucky')
    expect(await app.failures()).toMatchObject([{ attempts: 3 }])
  })

  test('runs each tick as its clock advances', async () => {
    const app = await startApp({ directory, now: '2030-01-01T05:00:00Z' })
    await app.advance(3 * 24 * 3_600_000)
    expect([await app.row(till.Total, 'ledger'), app.now]).toEqual([
      { id: 'ledger', cents: -3 },
      new Date('2030-01-04T05:00Z'),
    ])
  })

  test('runs a job that a command waits for', async () => {
    const app = await startApp({ directory })
    await app.given(booked('a', 1))
    await app.send(new till.Forget('a'))
    expect(await app.rows(till.Total)).toEqual([])
  })

  test('finishes an erasure that needs a rebuild as its clock advances', async () => {
    const directory = writeApp({
      'src/app.ts': `
        import { Command, Entity, Event, projects, ReadModel, reduces, Varve } from 'varve'
        @Event export class Signed { constructor(readonly id: string) {} entityID() { return this.id } }
        @Entity export class Guest {
          readonly book = 'b'
          constructor(readonly id: string) {}
          @reduces(Signed) static signed({ id }: Signed): Guest { return new Guest(id) }
        }
        @ReadModel({ authorize: 'all' }) export class Book {
          constructor(readonly id: string, readonly guest: string) {}
          @projects(Guest, 'book') static project({ id, book }: Guest): Book { return new Book(book, id) }
        }
        @Command({ authorize: 'all' }) export class Forget {
          static async handle(): Promise<string> { return (await Varve.erase(Guest, 'ada')).id }
        }
        @Command({ authorize: 'all' }) export class Check {
          constructor(readonly job: string) {}
          static async handle({ job }: Check): Promise<string> { return (await Varve.job(job).tasks())[0].status }
        }`,
    })
    const { Book, Check, Forget, Signed } = (await loadDomain(directory)).exports
    const app = await startApp({ directory })
    await app.given(new Signed('ada'))
    const job = await app.send(new Forget())
    expect(await app.send(new Check(job))).toBe('queued')
    await app.advance(5 * 60_000)
    expect([await app.send(new Check(job)), await app.rows(Book)]).toEqual(['done', []])
  })
})

test('under node:test, from the package, the kit ends by itself and sees each edit', async () => {
  const app = writeApp({})
  cpSync(path.join(directory, 'src'), path.join(app, 'src'), { recursive: true })
  mkdirSync(path.join(app, 'node_modules'))
  symlinkSync(path.join(__dirname, '../../..'), path.join(app, 'node_modules/varve'))
  writeFileSync(
    path.join(app, 'till.test.ts'),
    `import { test } from 'node:test'
    import { given } from 'varve/testing'
    import { Booked, Money, PayOut } from './src/till'
    test('pays', () =>
      given(new Booked('a', new Money(2n))).as({ roles: ['Clerk'] }).when(new PayOut('a', new Money(1n))).thenResult(new Money(1n)))`,
  )
  const outfile = path.join(app, 'till.test.cjs')
  buildSync({
    entryPoints: [path.join(app, 'till.test.ts')],
    outfile,
    bundle: true,
    packages: 'external',
    platform: 'node',
    target: 'node20',
  })
  const run = () => promisify(execFile)(process.execPath, ['--test', outfile], { cwd: app })

  expect((await run()).stdout).toMatch(/pass 1/)
  appendFileSync(path.join(app, 'src/till.ts'), 'class {')
  await expect(run()).rejects.toMatchObject({ stdout: expect.stringContaining('src/till.ts:') })
})
