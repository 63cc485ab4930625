import { execFileSync } from 'node:child_process'
import path from 'node:path'
import { buildClientSchema, getIntrospectionQuery, printSchema } from 'graphql'
import { issuerKey, signToken } from '../../model/auth/issuer'
import { eventually, startServer } from '../../support/server'
import { filesIn, root, typeCheck, useApps, varve } from './support'

const createApp = useApps()
const fixture = (name: string) => path.join(root, 'test/compat/fixtures', name)
const issuers = {
  'assets/issuers.json': JSON.stringify({ publicKey: issuerKey.pem, partnerKeys: 'http://127.0.0.1:1' }),
}

/** It needs nothing of `varve/booster`, so only package.json can keep its interface as JSON and its enum by name. */
const jars = {
  'package.json': '{ "name": "jars", "dependencies": { "@boostercloud/framework-core": "^2.10.1" } }',
  'tsconfig.json': JSON.stringify({
    compilerOptions: {
      target: 'es2019',
      module: 'commonjs',
      strict: true,
      experimentalDecorators: true,
      noUnusedLocals: true,
      noUnusedParameters: true,
    },
  }),
  'src/index.ts': `import { Booster } from '@boostercloud/framework-core'
export { Booster, boosterServeGraphQL } from '@boostercloud/framework-core'
Booster.start(__dirname)
`,
  'src/jars.ts': `import { Booster, Command, Entity, Event, Projects, ReadModel, Reduces } from '@boostercloud/framework-core'
import { BoosterConfig, ProjectionResult, ReadModelAction, Register, UUID } from '@boostercloud/framework-types'
Booster.configure('laptop', (config: BoosterConfig): void => {
  config.providerPackage = '@boostercloud/framework-provider-local'
})
export interface Label { text: string }
export enum Size { Small, Large }
@Event
export class Filled {
  constructor(readonly id: UUID, readonly label: Label, readonly size: Size) {}
  entityID(): UUID { return this.id }
}
@Entity
export class Jar {
  constructor(readonly id: UUID, readonly label: Label, readonly size: Size) {}
  @Reduces(Filled)
  static filled({ id, label, size }: Filled, jar?: Jar): Jar { return jar ?? new Jar(id, label, size) }
}
@Command({ authorize: 'all' })
export class Fill {
  constructor(readonly id: UUID, readonly label: Label, readonly size: Size) {}
  static async handle({ id, label, size }: Fill, register: Register): Promise<string> {
    if (await Booster.entity(Jar, id)) throw new Error('It is full')
    register.events(new Filled(id, label, size))
    return String(size)
  }
}
@ReadModel({ authorize: 'all' })
export class Shelf {
  constructor(readonly id: UUID, readonly label: Label) {}
  @Projects(Jar, 'id')
  static project({ id, label }: Jar): ProjectionResult<Shelf> {
    return label.text ? new Shelf(id, label) : ReadModelAction.Nothing
  }
}
`,
}

const fill = 'mutation { Fill(input: { id: "1", label: { text: "Jam" }, size: Large }) }'

/** The first command succeeds, and `row` finds what it made. */
const apps = [
  {
    name: 'a Booster app that becomes plain Varve',
    create: () => createApp(jars),
    commands: [fill, fill],
    row: '{ row: Shelf(id: "1") { label } }',
    remaining: [],
  },
  {
    name: 'a Booster app that uses everything',
    create: () => createApp(issuers, fixture('booster')),
    token: { iss: 'library', 'custom:role': 'Patron', sub: 'ada' },
    commands: [
      'mutation { AddBook(input: { id: "1", title: " Kim ", shelf: "short" }) }',
      ...['1', 'rare', 'lost', 'none'].map((id) => `mutation { LendBook(input: { id: "${id}" }) }`),
      'mutation { RequestBook(input: { title: "Emma" }) }',
    ],
    row: '{ row: BookView(id: "ordered-Emma") { title spine } }',
    remaining: ['varve/booster'],
  },
  {
    name: 'a Magek app that uses everything',
    create: () => createApp(issuers, fixture('magek')),
    commands: [
      ...['car', 'horse'].map((kind) => `mutation { SellTicket(input: { crossingId: "1", kind: "${kind}" }) }`),
      'mutation { CancelCrossing(input: { crossingId: "1" }) }',
    ],
    row: '{ row: Manifest(id: "1") { cars tickets { fare } } }',
    remaining: ['varve/magek'],
  },
]

describe.each(apps)('$name', ({ create, token, commands, row, remaining }) => {
  async function observe(folder: string) {
    const server = await startServer(folder, { environment: 'laptop' })
    try {
      const headers = token && { authorization: `Bearer ${signToken(token)}` }
      const answers = []
      for (const command of commands) {
        const { data, errors } = await server.graphql(command, undefined, headers)
        answers.push({ data, error: errors?.[0].message, code: errors?.[0].extensions?.code })
      }
      expect(answers[0].error).toBeUndefined()
      const projected = await eventually(async () => {
        const { data } = await server.graphql(row)
        expect(data.row).not.toBeNull()
        return data
      })
      const schema = printSchema(buildClientSchema((await server.graphql(getIntrospectionQuery())).data))
      return { schema, answers, projected }
    } finally {
      await server.stop()
    }
  }

  let folder: string
  let before: Awaited<ReturnType<typeof observe>>
  beforeAll(async () => {
    folder = create()
    before = await observe(folder)
    expect(varve(folder, 'adopt')).toMatchObject({ status: 0 })
  })

  test('imports neither framework afterwards, and depends on a packed copy of this Varve', () => {
    const files = filesIn(folder)
    const source = Object.values(filesIn(path.join(folder, 'src'))).join('\n')
    expect([...new Set(source.match(/(?<=from ')(@boostercloud|@magek|varve)\/[^']+/g))]).toEqual(remaining)
    const tarball = JSON.parse(files['package.json']).dependencies.varve.replace('file:', '')
    expect(execFileSync('tar', ['-tzf', tarball], { cwd: folder }).toString()).toContain('package/bin/varve.js')
  })

  test('type-checks', () => {
    expect(typeCheck(folder)).toEqual({ status: 0, output: '' })
  })

  test('has the same schema, and gives the same answers', async () => {
    expect(await observe(folder)).toEqual(before)
  })

  test('is left alone by a second run', () => {
    expect(varve(folder, 'adopt', '--dry-run').output).toMatch(/^There is nothing to rewrite/)
  })
})
