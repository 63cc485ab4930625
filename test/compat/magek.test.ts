import { inSeconds } from '../model/auth/issuer'
import { bearer, describeApp } from './running'

describeApp('magek', ['runtime', 'eventStoreAdapter', 'readModelStoreAdapter', 'sessionStoreAdapter'], (app) => {
  const sell = (id: string, kind: string) =>
    app.graphql(`mutation { SellTicket(input: { crossingId: "${id}", kind: "${kind}" }) }`)
  const cancel = (id: string, claims: object) =>
    app.graphql(
      `mutation { CancelCrossing(input: { crossingId: "${id}" }) }`,
      bearer({ iss: 'crew', rank: 'Captain', ...claims }),
    )
  const manifest = async (id: string) =>
    (await app.graphql(`{ Manifest(id: "${id}") { cars tickets { fare } } }`)).data.Manifest
  const inspect = async (id: string) => (await app.graphql(`{ Inspect(input: { id: "${id}" }) }`)).data.Inspect

  test('a command, priced from an asset beside import.meta.url, reaches a row with magekMetadata', async () => {
    expect(await sell('dawn', 'car')).toHaveProperty('data.SellTicket', 19)
    await sell('dawn', 'foot')

    await app.eventually(async () =>
      expect(await manifest('dawn')).toEqual({ cars: 1, tickets: [{ fare: 19 }, { fare: 4 }] }),
    )
    expect(await inspect('dawn')).toMatchObject({ takings: 23, row: { magekMetadata: { version: 2 } } })
  })

  test('a field that is not exposed cannot be asked for', async () => {
    const { errors } = await app.graphql('{ Manifest(id: "dawn") { takings } }')
    expect(errors[0].message).toContain('Cannot query field "takings"')
  })

  test('the app sees MAGEK_ENV, and its logger and tracer are called', async () => {
    await sell('noon', 'foot')
    expect(await inspect('noon')).toMatchObject({
      environment: app.environment,
      notes: expect.arrayContaining(['FARE foot', '[quay]|SellTicket: Sold for 4']),
    })
  })

  test('a projection deletes its row, a handler follows up, and a reducer skips', async () => {
    await sell('dusk', 'car')
    await cancel('never', {})
    expect(await cancel('dusk', {})).toHaveProperty('data.CancelCrossing', true)

    await app.eventually(async () => {
      expect(await manifest('dusk-relief')).toHaveProperty('cars', 1)
      expect([await manifest('dusk'), await manifest('never')]).toEqual([null, null])
    })
  })

  test.each([
    [{ exp: inSeconds(-60) }, 'MagekTokenExpiredError'],
    [{ nbf: inSeconds(3000) }, 'MagekTokenNotBeforeError'],
    [{ rank: 'Deckhand' }, 'NotAuthorizedError'],
    [{ ashore: true }, 'NotAuthorizedError'],
  ])('a subclass of a verifier refuses a token: case %#', async (claims, code) => {
    expect((await cancel('dawn', claims)).errors).toMatchObject([{ extensions: { code } }])
  })

  test('the error handler replaces an error', async () => {
    expect((await sell('dawn', 'horse')).errors).toMatchObject([{ message: 'SellTicket: No fare for a horse' }])
  })

  test("health is served under Magek's ids", async () => {
    expect(await app.get('/sensor/health/')).toMatchObject([
      { id: 'magek', status: 'UP', components: [{ id: 'magek/database' }] },
      { id: 'tide', details: { appName: 'ferry' } },
    ])
  })
})
