import { createHmac } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { describeWithDynamoDB } from '../../support/dynamodb'
import { deploy, type Deployment } from '../../support/lambda/deployment'
import { fixtureDirectory, json } from './harness'

describeWithDynamoDB('routes in the real bundle, behind the synthesized API', () => {
  let deployment: Deployment
  beforeAll(async () => void (deployment = await deploy(fixtureDirectory, 'production')), 140_000)
  afterAll(() => deployment?.remove())

  test('a webhook that is delivered twice commits once', async () => {
    const body = JSON.stringify({ id: 'evt_1', data: { till: 'a', amount: 7 } })
    const headers = { ...json, signature: createHmac('sha256', 'secret').update(body).digest('hex') }
    const deliver = async () => (await deployment.api.request({ path: '/webhooks/payments', headers, body })).statusCode
    expect([await deliver(), await deliver()]).toEqual([204, 204])
    await deployment.settle()
    const till = await deployment.api.request({
      method: 'GET',
      path: '/tills/a',
      headers: { authorization: 'ann Clerk' },
    })
    expect(JSON.parse(till.body)).toEqual({ id: 'a', total: 7 })
  })

  test('the function answers for an unknown path and method', async () => {
    const missing = await deployment.api.request({ path: '/nothing' })
    expect([missing.statusCode, missing.body]).toEqual([404, expect.stringContaining('NotFoundError')])
    expect(await deployment.api.request({ path: '/echo' })).toMatchObject({ statusCode: 405 })
  })

  test('the function starts, and serves GraphQL, with Hono taken out of the bundle', async () => {
    const directory = [...deployment.assembly.stacks.at(-1)!.assets.values()].find((it) =>
      fs.existsSync(path.join(it, 'graphql.mjs')),
    )!
    const chunks = fs
      .readdirSync(directory)
      .filter((name) => name.endsWith('.mjs.map'))
      .map((name) => path.join(directory, name))
      .filter((map) => fs.readFileSync(map, 'utf8').includes('node_modules/hono/'))
    expect(chunks).not.toEqual([])
    for (const map of chunks) fs.rmSync(map.replace(/\.map$/, ''))
    await deployment.function('graphql').restart()

    const answer = await deployment.graphql('mutation { Pay(input: { tillId: "b", amount: 2 }) }', undefined, {
      authorization: 'ann Clerk',
    })
    expect(answer.data).toEqual({ Pay: 2 })
    await expect(deployment.api.request({ path: '/echo' })).rejects.toThrow('Cannot find module')
  })
})
