import { mkdirSync, renameSync, writeFileSync } from 'node:fs'
import path from 'node:path'
import { createClient } from 'graphql-ws'
import WebSocket from 'ws'
import { writeApp } from '../../support/domain'
import { eventually, startServer } from '../../support/server'

const model = (unit: string) => `import { Command, Entity, Event, projects, ReadModel, reduces, Register } from 'varve'
@Event export class Counted { entityID() { return 'c' } }
@Entity export class Counter {
  constructor(readonly id: string, readonly count: number) {}
  @reduces(Counted) static counted(_: Counted, old?: Counter) { return new Counter('c', (old?.count ?? 0) + 1) }
}
@ReadModel({ authorize: 'all' }) export class Tally {
  constructor(readonly id: string, readonly text: string) {}
  @projects(Counter, 'id') static project({ id, count }: Counter) { return new Tally(id, count + ' ${unit}') }
}
@Command({ authorize: 'all' }) export class Count { handle(register: Register) { register.events(new Counted()) } }`

test('a save serves the new code on the same data and sockets, and a broken one leaves the last good build', async () => {
  const app = writeApp({ 'src/model.ts': model('apples') })
  /** As an editor does it. */
  function save(name: string, text: string) {
    writeFileSync(path.join(app, 'src/.draft'), text)
    renameSync(path.join(app, 'src/.draft'), path.join(app, 'src', name))
  }
  const server = await startServer(app)
  const client = createClient({ url: server.url.replace('http', 'ws'), webSocketImpl: WebSocket, retryAttempts: 0 })
  try {
    const seen: string[] = []
    const sink = { next: ({ data }) => seen.push(data.Tally.text), error: () => {}, complete: () => {} }
    client.subscribe({ query: 'subscription { Tally(id: "c") { text } }' }, sink)
    let count = 0
    const countUntil = (unit: string) =>
      eventually(async () => {
        await server.graphql('mutation { Count }')
        count++
        expect(seen.at(-1)).toMatch(unit)
      })
    await countUntil('apples')

    save('model.ts', model('pears'))
    await countUntil('pears')

    save('model.ts', `${model('plums')}\nclass {`)
    await eventually(() =>
      expect(server.output()).toMatch(/src\/model.ts:12: .*\nThe last good build is still serving/),
    )
    await countUntil('pears')
    await eventually(() => expect(seen.at(-1)).toBe(`${count} pears`))

    save('model.ts', model('plums'))
    mkdirSync(path.join(app, 'src/new'))
    save(
      'new/fail.ts',
      `import { Command } from 'varve'\n@Command({ authorize: 'all' }) export class Fail {\n  handle() { throw new TypeError('Oops') }\n}`,
    )
    await eventually(async () =>
      expect((await server.graphql('mutation { Fail }')).errors[0].extensions.code).toBe('InternalError'),
    )
    await eventually(() => expect(server.output()).toMatch(/TypeError: Oops\n\s+at .*src\/new\/fail\.ts:3:/))
  } finally {
    await client.dispose()
    expect(await server.stop()).toBe(0)
  }
})
