import { buildSchema, findBreakingChanges, validateSchema } from 'graphql'
import { createPreparer } from '../../../lib/api/graphql/documents'
import { exampleRequest } from '../../../lib/api/graphql/example'
import { checkSchema } from '../../../lib/api/graphql/schema/check'
import { printAppSchema } from '../../../lib/api/graphql/schema/schema'
import { createModel } from '../../../lib/model/model'
import { loadDomain, writeApp } from '../../support/domain'
import { serve } from './harness'

const source = (...lines: string[]) =>
  writeApp({ 'src/app.ts': ["import { Command, ReadModel, UUID } from 'varve'", ...lines].join('\n') })
const modelOf = async (...lines: string[]) => createModel((await loadDomain(source(...lines))).domain)
const readModel = (name: string, fields = '') =>
  `@ReadModel({ authorize: 'all' }) export class ${name} { id!: UUID; ${fields} }`
const command = (name: string, fields = '') =>
  `@Command({ authorize: 'all' }) export class ${name} { ${fields}; static async handle(): Promise<void> {} }`

describe('the schema', () => {
  it("has Booster's names and shapes", async () => {
    const { model } = (await serve('bank')).runtime
    const terms = `id: UUIDPropertyFilter owner: StringPropertyFilter balance: NumberPropertyFilter
      status: StatusPropertyFilter address: AddressPropertyFilter tags: StringArrayPropertyFilter
      openedAt: DatePropertyFilter nickname: StringPropertyFilter`
    const logic = (name: string) => `and: [${name}] or: [${name}] not: ${name}`
    const ordered = (type: string) =>
      `${['eq', 'ne', 'lt', 'lte', 'gt', 'gte'].map((op) => `${op}: ${type}`)} in: [${type}]`
    const expected = buildSchema(`
      scalar Date
      scalar JSON
      type Query {
        AccountReadModel(id: ID!): AccountReadModel
        AccountReadModels(filter: AccountReadModelFilter): [AccountReadModel!]!
        ListAccountReadModels(
          filter: ListAccountReadModelFilter, limit: Int, sortBy: AccountReadModelSortBy, afterCursor: JSON
        ): AccountReadModelConnection!
      }
      type Mutation { OpenAccount(input: OpenAccountInput!): Boolean! }
      input OpenAccountInput { accountId: ID! owner: String! initial: Float! memo: String }
      type AccountReadModel {
        id: ID! owner: String! balance: Float! status: Status! address: Address! tags: [String!]!
        openedAt: Date! nickname: String
      }
      type Address { street: String! city: String! }
      type AccountReadModelConnection { items: [AccountReadModel!]! count: Int! cursor: JSON }
      enum Status { Open Closed }
      enum orderProperty { ASC DESC }
      input AccountReadModelFilter { ${terms} ${logic('AccountReadModelFilter')} isDefined: Boolean }
      input ListAccountReadModelFilter { ${terms} ${logic('ListAccountReadModelFilter')} }
      input AddressPropertyFilter { city: StringPropertyFilter ${logic('AddressPropertyFilter')} isDefined: Boolean }
      input UUIDPropertyFilter { eq: ID ne: ID in: [ID] beginsWith: String contains: String isDefined: Boolean }
      input NumberPropertyFilter { ${ordered('Float')} isDefined: Boolean }
      input DatePropertyFilter { ${ordered('Date')} isDefined: Boolean }
      input StringPropertyFilter {
        ${ordered('String')} beginsWith: String contains: String regex: String iRegex: String isDefined: Boolean
      }
      input StatusPropertyFilter { eq: Status ne: Status isDefined: Boolean }
      input StringArrayPropertyFilter { includes: String isDefined: Boolean }
      input AccountReadModelSortBy { id: orderProperty tags: orderProperty address: AddressPropertySortBy }
      input AddressPropertySortBy { street: orderProperty city: orderProperty }
    `)
    expect(findBreakingChanges(expected, buildSchema(printAppSchema(model)))).toEqual([])
    expect(checkSchema(model)).toEqual([])
  })

  it('is valid with every kind of type', async () => {
    expect(checkSchema((await serve('kinds')).runtime.model)).toEqual([])
  })

  it.each([
    ['nothing', []],
    ['no read model', [command('Ping')]],
    ['no command, and a class with no fields', ['export class Blank {}', readModel('Person', 'blank!: Blank')]],
  ])('is valid for an app with %s', async (_, lines) => {
    const model = await modelOf(...lines)
    expect(checkSchema(model)).toEqual([])
    expect(validateSchema(buildSchema(printAppSchema(model)))).toEqual([])
  })

  it('is built only as far as a document needs, and once for each document', async () => {
    const prepare = createPreparer((await serve('bank')).runtime.model)
    const prepared: any = prepare('{ Audit(id: "a") { id } }')
    expect(prepared.schema.getType('Audit')).toBeDefined()
    expect(prepared.schema.getType('AccountReadModel')).toBeUndefined()
    expect(prepare('{ Audit(id: "a") { id } }')).toBe(prepared)

    for (let index = 0; index < 20; index++) prepare(`{ __typename } # ${index} ${'.'.repeat(15_000)}`)
    expect(prepare('{ Audit(id: "a") { id } }')).not.toBe(prepared)
  })
})

describe('checkSchema', () => {
  it('reports every clash of names, with its file and line', async () => {
    const model = await modelOf(
      readModel('Query'),
      readModel('PayInput'),
      command('Pay', 'amount!: number'),
      readModel('Order'),
      readModel('Orders'),
    )
    expect(checkSchema(model).map(({ at, message }) => `${at} ${message}`)).toEqual(
      expect.arrayContaining([
        'src/app.ts:2 In GraphQL, Query would name both the type Query and a root type of GraphQL. Rename yours.',
        'src/app.ts:4 In GraphQL, PayInput would name both the input of Pay and the type PayInput (src/app.ts:3). Rename one of them.',
        expect.stringMatching(
          /^src\/app.ts:6 In GraphQL, Orders would name both the query by id of Orders and the list of Order/,
        ),
      ]),
    )
  })

  it('reports a field that GraphQL cannot name', async () => {
    expect(
      checkSchema(await modelOf("export class Head { 'content-type'!: string }", readModel('Page', 'head!: Head'))),
    ).toEqual([{ at: 'src/app.ts:2', message: expect.stringContaining('"content-type" of Head') }])
  })

  it('reports an input that no client could finish', async () => {
    expect(
      checkSchema(await modelOf('export interface Link { next: Link }', command('Chain', 'first!: Link'))),
    ).toEqual([{ at: 'src/app.ts:2', message: expect.stringContaining('Make one of these fields optional') }])
  })
})

describe('exampleRequest', () => {
  it.each([
    ['bank', 'OpenAccount'],
    ['kinds', 'Echo'],
    ['../../../../examples/shop', 'AddProduct'],
  ])('gives %s a request for %s that succeeds', async (name, field) => {
    const app = await serve(name)
    expect((await app.ask(exampleRequest(app.runtime.model))).data).toEqual({ [field]: expect.anything() })
  })

  it('falls back on a list when no command is open', async () => {
    const app = await serve(source(readModel('Person')))
    expect(await app.ask(exampleRequest(app.runtime.model))).toEqual({ data: { ListPeople: { items: [] } } })
  })
})
