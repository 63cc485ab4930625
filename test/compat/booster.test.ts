import { inSeconds } from '../model/auth/issuer'
import { bearer, describeApp } from './running'

describeApp('booster', ['providerPackage', 'azureConfiguration'], (app) => {
  async function data(query: string, headers?: Record<string, string>) {
    const { data, errors } = await app.graphql(query, headers)
    expect(errors).toBeUndefined()
    return Object.values<any>(data)[0]
  }
  const add = (id: string, title: string, shelf: string) =>
    data(`mutation { AddBook(input: { id: "${id}", title: "${title}", shelf: "${shelf}" }) }`)
  const lend = (id: string) => app.graphql(`mutation { LendBook(input: { id: "${id}" }) }`)
  const maintain = (task: string, id = '') => data(`mutation { Maintain(input: { task: "${task}", id: "${id}" }) }`)
  const inspect = (id = 'none') => data(`{ Inspect(input: { id: "${id}" }) }`)
  const book = (id: string) => data(`{ BookView(id: "${id}") { title spine } }`)
  const request = 'mutation { RequestBook(input: { title: "Emma" }) }'
  const librarian = { iss: 'library', 'custom:role': 'Librarian' }

  test('files see BOOSTER_ENV, the settings and their assets as they load', async () => {
    expect(await inspect()).toMatchObject({
      environment: app.environment,
      nameAtLoad: 'lending-library',
      greeting: 'Welcome',
      greetingByCwd: 'Welcome',
      branch: 'Harbour Street',
      readModels: ['BookView', 'Loan', 'MigrationView', 'ShelfView'],
    })
  })

  test('a command reaches read models by id and by filter, and a first reducer gets null', async () => {
    expect(await add('1', ' Ulysses ', 'long')).toBe('Ulysses')
    await add('2', 'Middlemarch', 'long')

    await app.eventually(async () => {
      expect(await book('1')).toEqual({ title: 'Ulysses', spine: 'ULYSSES' })
      const shelf = await data('{ ShelfView(id: "shelf-long") { titles } }')
      expect(shelf.titles.sort()).toEqual(['Middlemarch', 'Ulysses'])
    })
    expect(await inspect()).toHaveProperty('migrated', 2)
  })

  test('a row has boosterMetadata, and a sequenced row is found by its TimeKey', async () => {
    await add('3', 'Kim', 'short')
    await lend('3')

    await app.eventually(async () => {
      const { row, loans } = await inspect('3')
      expect(row?.boosterMetadata).toMatchObject({
        version: 2,
        schemaVersion: 1,
        lastProjectionInfo: { entityId: '3', entityName: 'Book', projectionMethod: 'BookView.project' },
      })
      expect(loans).toMatchObject([{ id: '3', at: expect.stringMatching(/^\d{13}-[\da-f-]{36}$/) }])
    })
  })

  test("the tracer hears of the actions that it asked for, and of the app's own", async () => {
    await lend('none')
    expect((await inspect()).traces).toEqual(expect.arrayContaining(['COMMAND_HANDLER handle', 'LOOKUP find']))
  })

  test.each([
    ['lost', 'BoosterError', 'It is lost, sorry'],
    ['none', 'NotFoundError', 'No such book, sorry'],
    ['rare', 'NotAuthorizedError', 'LendBook is not for rare books'],
  ])('lending the book "%s" fails with %s', async (id, code, message) => {
    expect((await lend(id)).errors).toMatchObject([{ message, extensions: { code } }])
  })

  test.each([
    ['a public key', librarian],
    ['a public key, without an expiry', { ...librarian, exp: undefined }],
    ["a public key, and Cognito's username does not replace the subject", { ...librarian, username: 'other' }],
    ['verifyJWT and a key set, for a class without @Role', { iss: 'partner', groups: ['Patron'] }],
  ])('a token is accepted by %s', async (_, claims) => {
    expect(await data(request, bearer(claims))).toBe('ada')
  })

  test.each([
    ['has expired', { ...librarian, exp: inSeconds(-60) }, 'BoosterTokenExpiredError'],
    ['has expired, by verifyJWT', { iss: 'partner', exp: inSeconds(-60) }, 'BoosterTokenExpiredError'],
    ['is early', { ...librarian, nbf: inSeconds(3000) }, 'BoosterTokenNotBeforeError'],
    ['lacks the role', { iss: 'library' }, 'NotAuthorizedError'],
    ['is from another issuer', { ...librarian, iss: 'other' }, 'NotAuthorizedError'],
  ])("a token that %s is refused under Booster's code", async (_, claims, code) => {
    expect((await app.graphql(request, bearer(claims))).errors).toMatchObject([{ extensions: { code } }])
  })

  test('a notification reaches its handler', async () => {
    await data(request, bearer(librarian))
    await app.eventually(async () => expect(await book('ordered-Emma')).toHaveProperty('title', 'Emma'))
  })

  test("a register of the app's own stores events, and a data migration changes them and can be followed", async () => {
    await maintain('donate', '4')
    await app.eventually(async () => expect(await book('4')).toHaveProperty('title', 'Donated'))
    await maintain('migrate')

    await app.eventually(async () => {
      expect(await book('4')).toHaveProperty('title', 'A gift')
      expect(await data('{ MigrationView(id: "RetitleGifts") { status } }')).toEqual({ status: 'FINISHED' })
    })
    expect(await inspect()).toHaveProperty('migration.status', 1)
  })

  test('a touched entity is projected again, and one whose event is deleted is unprojected', async () => {
    await add('5', 'Dracula', 'short')
    await maintain('touch', '5')
    await app.eventually(async () => expect((await inspect('5')).row?.boosterMetadata.version).toBe(2))

    await add('6', 'Rebecca', 'short')
    await app.eventually(async () => expect(await book('6')).not.toBeNull())
    await maintain('delete', '6')
    await app.eventually(async () => expect(await book('6')).toBeNull())
  })

  test("health is served under Booster's ids", async () => {
    expect(await app.get('/sensor/health/booster/database/events')).toMatchObject([{ status: 'UP' }])
    expect(await app.get('/sensor/health/booster/database/shelves')).toMatchObject([
      { id: 'booster/database/shelves', status: 'UP', details: { environment: app.environment } },
    ])
  })

  test('an answer has the default headers', async () => {
    expect(await app.headersOf('{ __typename }')).toHaveProperty('x-library', 'open')
  })
})
