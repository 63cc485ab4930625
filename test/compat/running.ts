import { cpSync } from 'node:fs'
import path from 'node:path'
import { issuerKey, signToken } from '../model/auth/issuer'
import { writeApp } from '../support/domain'
import { describeWithDynamoDB } from '../support/dynamodb'
import { deploy } from '../support/lambda/deployment'
import { eventually, startServer } from '../support/server'
import { serveKeys } from './keys'

export interface RunningApp {
  environment: string
  graphql(query: string, headers?: Record<string, string>): Promise<any>
  get(path: string): Promise<any>
  /** The headers of the answer to a query, by their lower-case names. */
  headersOf(query: string): Promise<Record<string, unknown>>
  eventually(check: () => Promise<void>): Promise<void>
}

export const bearer = (claims: object) => ({ authorization: `Bearer ${signToken(claims)}` })

const post = (query: string) => ({
  method: 'POST',
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify({ query }),
})

/**
 * Runs the scenarios under `varve start`, and on the functions of the synthesized stacks. The app is copied
 * to a folder with no node_modules above it, so neither framework is installed.
 */
export function describeApp(fixture: string, ignored: string[], scenarios: (app: RunningApp) => void) {
  const keys = serveKeys()
  let directory: string
  beforeAll(() => {
    directory = writeApp({ 'assets/issuers.json': JSON.stringify({ publicKey: issuerKey.pem, partnerKeys: keys.url }) })
    cpSync(path.join(__dirname, 'fixtures', fixture), directory, { recursive: true })
  })

  describe('under varve start', () => {
    let server: Awaited<ReturnType<typeof startServer>>
    beforeAll(async () => {
      server = await startServer(directory, { environment: 'laptop' })
    })
    afterAll(() => server?.stop())

    test('each setting that means nothing here is reported once', () =>
      eventually(() => expect(server.output().match(/(?<=config\.)\w+(?= is ignored)/g)).toEqual(ignored)))

    scenarios({
      environment: 'laptop',
      graphql: (query, headers) => server.graphql(query, undefined, headers),
      get: async (path) => JSON.parse(await (await fetch(new URL(path, server.url))).text()),
      headersOf: async (query) => Object.fromEntries((await fetch(server.url, post(query))).headers),
      eventually,
    })
  })

  describeWithDynamoDB('on Lambda and DynamoDB', () => {
    let aws: Awaited<ReturnType<typeof deploy>>
    beforeAll(async () => {
      aws = await deploy(directory, 'production')
    })
    afterAll(() => aws?.remove())

    scenarios({
      environment: 'production',
      graphql: (query, headers) => aws.graphql(query, undefined, headers),
      get: async (path) => JSON.parse((await aws.api.request({ method: 'GET', path })).body),
      headersOf: async (query) => Object.fromEntries(new Headers((await aws.api.request(post(query))).headers)),
      eventually: (check) => aws.settle().then(check),
    })
  })
}
