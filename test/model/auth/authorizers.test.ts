import { execFileSync } from 'node:child_process'
import path from 'node:path'
import { buildApp } from '../../../lib/build/build'
import { readSource } from '../../../lib/build/source/read'
import { writeApp } from '../../support/domain'
import { startServer, varveBin } from '../../support/server'

const preamble = `import { Command, Entity, Event, projects, Query, ReadModel, reduces, Route, type UserEnvelope, Varve } from 'varve'
  type Authorizer = (user: User) => boolean | void | Promise<boolean | void>
  type User = UserEnvelope | undefined
  const isAdmin = (user: User) => user?.roles.includes('Admin')
  const typed: Authorizer = (user) => user?.roles.includes('Admin')
  const having = (role: string): Authorizer => async (user) => user?.roles.includes(role)
  class Rules { static admin(user: User) { return user && user.roles.includes('Admin') } }
  const shared = { authorize: isAdmin }
  function demand(user: User): void { if (!isAdmin(user)) throw new Error('No') }
  const untyped = (role: string) => (user: any) => user?.roles.includes(role)
  const logged = (rule: Authorizer): Authorizer => async (user) => rule(user)
  function timed(rule: Authorizer): Authorizer { return async (user) => { const answer = await rule(user); return answer } }
  const table: Record<string, Authorizer> = { admin: (user) => user?.roles.includes('Admin'), demand }
  const pick = (name: string): Authorizer => table[name]
  const { admin } = table
  const secured = (authorize: Authorizer) => ({ authorize })
  const changed: Record<string, Authorizer> = { rule: isAdmin }
  changed.rule = demand
  const add = (to: Record<string, Authorizer>, name: string, rule: Authorizer) => { to[name] = rule }
  const filled: Record<string, Authorizer> = { demand }
  add(filled, 'admin', isAdmin)
  const merged = { rule: demand as Authorizer }
  Object.assign(merged, { rule: isAdmin })
  const nested = { inner: { rule: demand as Authorizer } }
  add(nested.inner, 'rule', isAdmin)
  const settable = { rule: demand as Authorizer, set(rule: Authorizer) { this.rule = rule } }
  const swapped = (rule: Authorizer): Authorizer => { rule = isAdmin; return rule }
  class Policy { check: Authorizer = demand; constructor(role?: string) { if (role) this.check = having(role) } }
  class Silent { check = demand; constructor() { this.check = isAdmin }; allows(user: User): void { demand(user) } }
  class Loud extends Silent { override allows(user: User) { return isAdmin(user) } }
  class Fields { static readonly fixed: Authorizer = typed; static loose: Authorizer = demand }
  class Throwing { allows(user: User): boolean | void { demand(user) } }
  class Answering { allows(user: User): boolean | void { return !!isAdmin(user) } }
  const answering: Throwing = new (class extends Throwing { override allows(user: User) { return isAdmin(user) } })()
  const throwing: Answering = new (class extends Answering { override allows(user: User) { demand(user) } })()`

/** Each admits an Admin, and nobody else. */
const options = [
  `{ authorize: (user) => user?.roles.includes('Admin') }`,
  `{ authorize: async (user) => { if (isAdmin(user)) return true } }`,
  `{ async authorize(user) { return isAdmin(user) } }`,
  `{ authorize: isAdmin }`,
  `{ authorize: typed }`,
  `{ authorize: having('Admin') }`,
  `{ authorize: Rules.admin }`,
  `{ authorize: (Rules.admin as Authorizer).bind(Rules) }`,
  `{ authorize: untyped('Admin') }`,
  `{ authorize: logged(isAdmin) }`,
  `{ authorize: logged(demand) }`,
  `{ authorize: timed(logged(having('Admin'))) }`,
  `{ authorize: logged(logged(demand)) }`,
  `{ authorize: table.admin }`,
  `{ authorize: table['demand'] }`,
  `{ authorize: pick('admin') }`,
  `{ authorize: pick('demand') }`,
  `{ authorize: admin }`,
  `{ authorize: Fields.fixed }`,
  `{ authorize: (user) => new Loud().allows(user) }`,
  `{ get authorize() { return (user: User) => isAdmin(user) } }`,
  `secured(isAdmin)`,
  `secured(demand)`,
  `shared`,
  `{ ...shared }`,
  `{ authorize: demand }`,
  `{ authorize: async (user) => demand(user) }`,
  `{ authorize: (user) => { if (!isAdmin(user)) return false } }`,
  `{ authorize: (user): boolean | void => { if (!isAdmin(user)) return false } }`,
]

const command = (given: string, index: number) => `@Command(${given}) export class C${index} { static handle() {} }`
const warningsOf = (source: string) => readSource(writeApp({ 'src/app.ts': source })).warnings

test('an authorizer that can return true admits only on true, and any other keeps its meaning', async () => {
  const rule = `(user) => user?.roles.includes('Admin')`
  const directory = writeApp({
    'src/app.ts': `${preamble}
      ${options.map(command).join('\n')}
      @Query({ authorize: ${rule} }) export class Ask { static handle() { return 1 } }
      @Route({ method: 'GET', path: '/r', authorize: ${rule} }) export class Get { static handle() { return 1 } }
      @Event export class Made { entityID() { return 'a' } }
      @Entity({ authorizeReadEvents: ${rule} }) export class Thing {
        id = 'a'
        @reduces(Made) static made() { return new Thing() }
      }
      @ReadModel({ authorize: ${rule} }) export class Row {
        id = 'a'
        @projects(Thing, 'id') static project() { return new Row() }
      }
      Varve.configure('local', (config) => { config.sensorConfiguration.health.globalAuthorizer.authorize = ${rule} })`,
  })
  const server = await startServer(directory)
  const requests = [
    ...options.map((_, index) => `mutation { C${index} }`),
    ...['{ Ask }', '{ eventsByEntity(entity: Thing) { type } }', '{ Row(id: "a") { id } }', '/r', '/sensor/health/'],
  ]
  async function admitted(role?: string): Promise<string[]> {
    const token = role && execFileSync(process.execPath, [varveBin, 'token', '--role', role], { cwd: directory })
    const headers: Record<string, string> = token ? { authorization: `Bearer ${token.toString().trim()}` } : {}
    const isAdmitted = async (request: string) =>
      request.startsWith('/')
        ? ![401, 403].includes((await fetch(new URL(request, server.url), { headers })).status)
        : !(await server.graphql(request, {}, headers)).errors
    const answers = await Promise.all(requests.map(isAdmitted))
    return requests.filter((_, index) => answers[index])
  }
  try {
    expect([await admitted(), await admitted('Guest'), await admitted('Admin')]).toEqual([[], [], requests])
    expect(server.output()).not.toContain('warning')
  } finally {
    await server.stop()
  }
})

test("the same holds under Booster's names", async () => {
  const source = `import { Command } from 'varve/booster'
    ${command(`{ authorize: async (user) => user?.roles.includes('Admin') }`, 0)}
    ${command(`{ authorize: async () => {} }`, 1)}`
  const server = await startServer(writeApp({ 'src/app.ts': source }))
  try {
    expect((await server.graphql('mutation { C0 }')).errors[0].extensions.code).toBe('NotAuthorizedError')
    expect((await server.graphql('mutation { C1 }')).data).toEqual({ C1: true })
  } finally {
    await server.stop()
  }
})

test("an authorize of the app's own works as it is written, in a getter or in a pattern", async () => {
  const source = `import { Query } from 'varve'
    let gateway: { authorize(amount: number): boolean } | undefined
    const payments = { get authorize() { return gateway!.authorize } }
    @Query({ authorize: 'all' }) export class Pay {
      static handle(): boolean {
        let authorize: (amount: number) => boolean
        ;[...[{ authorize }]] = [{ authorize: (amount: number) => amount < 10 }]
        gateway = { authorize }
        return payments.authorize(1)
      }
    }`
  const server = await startServer(writeApp({ 'src/app.ts': source }))
  try {
    expect((await server.graphql('{ Pay }')).data).toEqual({ Pay: true })
  } finally {
    await server.stop()
  }
})

test('the build warns of each authorizer whose answer it cannot tell', async () => {
  const doubtful = [
    `{ authorize: (user) => user?.claims.admin as any }`,
    `{ authorize: (globalThis as any).rule }`,
    `{ authorize: (globalThis as { rule?: Authorizer }).rule }`,
    `{ authorize: Date.now() > 0 ? isAdmin : demand }`,
    `{ authorize: logged(table[String(Date.now())]) }`,
    `{ authorize: changed.rule }`,
    `{ authorize: filled[String(Date.now())] }`,
    `{ authorize: merged.rule }`,
    `{ authorize: nested.inner.rule }`,
    `{ authorize: settable.rule }`,
    `{ authorize: swapped(demand) }`,
    `{ authorize: new Policy('Admin').check }`,
    `{ authorize: Fields.loose }`,
    `{ authorize: new Silent().check }`,
    `{ authorize: (user) => (new Loud() as Silent).allows(user) }`,
    `{ authorize: (user) => answering.allows(user) }`,
    `{ authorize: (user) => throwing.allows(user) }`,
    `{ authorize: (user) => (typed(user) as any) && logged(demand)(user) }`,
  ]
  const foreign = `export const mine = { authorize: (given: any) => given }`
  const directory = writeApp({ 'src/app.ts': `${preamble}\n${doubtful.map(command).join('\n')}\n${foreign}` })
  const { description } = await buildApp({ directory, environment: 'local', outDirectory: path.join(directory, 'out') })
  expect(
    description.warnings.filter(({ message }) => message.includes('returns undefined is admitted')).map(({ at }) => at),
  ).toEqual(
    doubtful.map((_, index) => expect.stringMatching(`^src/app.ts:${preamble.split('\n').length + index + 1}\\b`)),
  )
})

test('the build warns of an error hook that can never return an error, and of no other', () => {
  const warnings = warningsOf(`import { GlobalErrorHandler } from 'varve'
    @GlobalErrorHandler() export class Hooks {
      static async onError(error?: Error): Promise<Error | undefined> { console.log(error); return undefined }
      static onCommandHandlerError(error: Error) { console.log(error) }
      static onQueryHandlerError(error: Error) { console.log(error); return error }
      static onReducerError(error: Error) { if (error.name !== 'Harmless') return error }
      static onProjectionError(error: Error) { throw error }
    }`)
  expect(warnings.map(({ message }) => message).sort()).toEqual([
    expect.stringMatching(/^Hooks.onCommandHandlerError never returns an error/),
    expect.stringMatching(/^Hooks.onError never returns an error/),
  ])
})
