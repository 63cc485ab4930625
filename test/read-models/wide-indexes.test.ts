import { openEmbeddedStore } from '../../lib/store/embedded/store'
import { openApp } from '../support/app'
import { loadDomain, writeApp } from '../support/domain'
import { range } from '../support/fixtures'

const source = `
  import { Command, Entity, Event, ProjectionAction, projects, ReadModel, reduces, type ProjectionResult, type Register } from 'varve'
  @Event export class Saved {
    constructor(readonly n: number, readonly tags: string[], readonly size: number) {}
    entityID() { return 'd' }
  }
  @Entity export class Doc {
    constructor(readonly id: string, readonly n: number, readonly tags: string[], readonly size: number) {}
    @reduces(Saved) static saved({ n, tags, size }: Saved) { return new Doc('d', n, tags, size) }
  }
  @Command({ authorize: 'all' }) export class Save {
    constructor(readonly n: number, readonly tags: string[], readonly size: number) {}
    static async handle({ n, tags, size }: Save, register: Register) { register.events(new Saved(n, tags, size)) }
  }
  @ReadModel({
    indexes: [
      { by: 'a', sort: 'b' }, { by: 'b', sort: 'c' }, { by: 'c', sort: 'd' }, { by: 'd', sort: 'a' },
      { sort: 'a' }, { sort: 'b' }, { sort: 'c' }, { sort: 'd' },
    ],
  })
  export class Tag {
    constructor(readonly id: string, readonly a: string, readonly b: string, readonly c: string, readonly d: string, readonly pad: string) {}
    @projects(Doc, 'tags') static project({ n, size }: Doc, id: string): ProjectionResult<Tag> {
      const value = n + '#é'.repeat(200)
      return n < 0 ? ProjectionAction.Delete : new Tag(id, value, value, value, value, 'x'.repeat(size))
    }
  }`

test('eight indexes follow 24 rows with long keys as they grow to 380 KB, shrink and are deleted', async () => {
  const store = openEmbeddedStore(':memory:', { readers: [] })
  const app = openApp((await loadDomain(writeApp({ 'src/app.ts': source }))).domain, store)
  const tags = range(24).map((index) => `${index}${'k'.repeat(480)}`)

  async function entriesAfter(n: number, size: number): Promise<number> {
    await app.command('Save', { n, tags, size })
    await app.settle()
    let entries = 0
    for (let page = await store.scan('views'); ; page = await store.scan('views', page.next)) {
      entries += page.items.filter(({ pk }) => pk.startsWith('index#Tag')).length
      if (!page.next) return entries
    }
  }

  const counts = [
    await entriesAfter(1, 10),
    await entriesAfter(2, 380_000),
    await entriesAfter(3, 10),
    await entriesAfter(-1, 0),
  ]
  expect(counts).toEqual([288, 288, 288, 0])
  expect(await app.failures()).toEqual([])
})
