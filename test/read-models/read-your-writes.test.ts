import { range, useLab } from '../support/fixtures'
import { describeEachStore } from '../support/stores'

const lab = useLab()
const impatient = { configure: (config) => void (config.readYourWritesTimeout = 1) }
const both = '{ Page(id: "n") { seen } ListFolders { items { seen } } }'

const token = (json) => Buffer.from(JSON.stringify(json)).toString('base64url')
const entriesIn = (text) => JSON.parse(Buffer.from(text, 'base64url').toString())
const patient = { configure: (config) => void (config.readYourWritesTimeout = 3_600_000) }

async function mutate(app, ...events) {
  lab.script.command = (register) => void register.events(events)
  return (await app.graphql('mutation { Run }')).extensions.varve
}

describeEachStore('a query with Varve-After', (fresh) => {
  test('waits until each read model that it asks for has seen the commits', async () => {
    const store = await fresh()
    const app = lab.open(store)
    const first = await mutate(app, new lab.Noted('n', 1, { folder: 'f' }))
    const second = await mutate(app, new lab.Noted('other', 2, { folder: 'f' }))

    // Nothing is projected until the reader has looked a few times in vain.
    let looks = 0
    const getMany = (table, keys) => {
      if (++looks === 5) void app.settle()
      return store.getMany(table, keys)
    }
    const reader = lab.open({ ...store, getMany }, { configure: (config) => (config.readYourWritesTimeout = 20_000) })
    const answer = await reader.graphql(both, {}, { 'varve-after': `${first.commit}, ${second.commit}` })
    expect(answer.extensions).toBeUndefined()
    expect(answer.data.Page.seen).toEqual([1])
    expect(answer.data.ListFolders.items[0].seen.sort()).toEqual([1, 2])
  })

  test('answers with what there is, and says so, when the time is up', async () => {
    const app = lab.open(await fresh(), impatient)
    const { commit } = await mutate(app, new lab.Noted('n', 1))
    expect(await app.graphql('{ Page(id: "n") { seen } }', {}, { 'varve-after': commit })).toEqual({
      data: { Page: null },
      extensions: { varve: { behind: ['Page'] } },
    })
  })

  test('does not wait for a parked projection, a skipped event or an entity without rows', async () => {
    const app = lab.open(await fresh(), { configure: (config) => (config.readYourWritesTimeout = 3_600_000) })
    lab.script.projection = (readModel) => (readModel === 'Folder' ? Promise.reject(new Error('No')) : undefined)
    const events = [new lab.Noted('n', 1, { folder: 'f' }), new lab.Noted('n', 2, { ignored: true })]
    const { commit } = await mutate(app, ...events, new lab.Echoed('e', 1))
    await app.settle()
    expect((await app.graphql(both, {}, { 'varve-after': commit })).extensions).toEqual({
      varve: { behind: ['Folder'] },
    })
  })

  test('is told nothing of an entity by a token that does not prove a write to it', async () => {
    const app = lab.open(await fresh(), patient)
    const [[, , , , proof]] = entriesIn((await mutate(app, new lab.Noted('shared', 1))).commit)
    for (const id of ['shared', 'ann', 'ann']) await mutate(app, new lab.Noted(id, 2))
    await app.settle()
    const ask = (entry) => app.graphql('{ Page(id: "none") { id } }', {}, { 'varve-after': token([entry]) })

    const guesses = ['ann', 'nobody', 'shared'].flatMap((id) =>
      [2, 3].flatMap((version) => [
        // The form that the first release handed out.
        ['Note', id, version],
        ['Note', id, version, 1, ''],
        ['Note', id, version, 1, proof],
        ['Note', id, version, version, proof],
      ]),
    )
    for (const guess of guesses) {
      expect(await ask(guess)).toEqual({ data: { Page: null }, extensions: { varve: { behind: ['Page'] } } })
    }
    expect(await ask(['Note', 'shared', 1, 1, proof])).toEqual({ data: { Page: null } })
  })

  test('proves each commit of a run, also from its receipt, and looks once however many fields ask', async () => {
    const store = await fresh()
    const app = lab.open(store)
    lab.script.command = async (register) => {
      await register.events(...range(30).map((n) => new lab.Noted(`n${n}`, n)), new lab.Noted('n0', 1)).flush()
      register.events(new lab.Noted('last', 1))
    }
    const run = async () => (await app.graphql('mutation { Run }', {}, { 'idempotency-key': 'k' })).extensions.varve
    const report = await run()
    expect(entriesIn(report.commit)).toHaveLength(31)
    expect(await run()).toEqual(report)
    await app.settle()

    const read: unknown[] = []
    const getMany = (table, keys) => (table === 'events' && read.push(...keys), store.getMany(table, keys))
    const query = `{ ${range(10).map((n) => `p${n}: Page(id: "n0") { id }`)} }`
    const answer = await lab.open({ ...store, getMany }, patient).graphql(query, {}, { 'varve-after': report.commit })
    expect([answer.errors, answer.extensions, read.length]).toEqual([undefined, undefined, 31])
  })

  test('still waits for the tokens that it can prove, beside one of the first release', async () => {
    const store = await fresh()
    const app = lab.open(store)
    const { commit } = await mutate(app, new lab.Noted('n', 1))
    let looks = 0
    const getMany = (table, keys) => {
      if (++looks === 5) void app.settle()
      return store.getMany(table, keys)
    }
    const headers = { 'varve-after': `${token([['Note', 'old', 1]])},${commit}` }
    expect(await lab.open({ ...store, getMany }, patient).graphql('{ Page(id: "n") { seen } }', {}, headers)).toEqual({
      data: { Page: { seen: [1] } },
      extensions: { varve: { behind: ['Page'] } },
    })
  })

  test('gets a token that fits a header, marked as partial if it had to be cut', async () => {
    const app = lab.open(await fresh())
    const report = await mutate(app, ...range(20).map((n) => new lab.Noted(`${n}`.padEnd(400, 'x'), n)))
    expect(report).toEqual({ commit: expect.stringMatching(/^[\w-]{3000,4096}$/), partial: true })
  })

  test('is refused with something that is no token', async () => {
    const app = lab.open(await fresh())
    const entries = [
      ['Note', '', 1],
      ['Note', 'n', '1'],
      ['Note', 'n', 1, 1],
      ['Note', 'n', 1, 2, 'proof'],
    ]
    for (const after of ['nonsense', token({}), ...entries.map((entry) => token([entry]))]) {
      const { errors } = await app.graphql('{ Page(id: "n") { id } }', {}, { 'varve-after': after })
      expect(errors[0]).toMatchObject({
        message: expect.stringContaining('Varve-After'),
        extensions: { code: 'InvalidParameterError' },
      })
    }
  })
})
