import { randomUUID } from 'node:crypto'
import { attempt, type Outcome } from '../../system/e2e/driver'
import { type Host, post, startHost } from '../../hosts/mount/harness'
import { dynamoDBEndpoint } from '../../support/dynamodb'
import type { Deployment } from '../../support/lambda/deployment'
import { tillDirectory } from './till'

interface Sent {
  id: string
  command: string
  body: object
  token?: string
}

/** The same commands by every way in, all to one deployment of the till. */
export function transportScenarios(deployment: () => Deployment): void {
  let host: Host
  beforeAll(async () => {
    const [, outputs] = deployment().outputs.values()
    const tables = { events: outputs.EventTableName, views: outputs.ViewTableName, state: outputs.StateTableName }
    const options = { directory: tillDirectory, environment: 'production', tables, queueUrl: outputs.CommandQueueUrl }
    host = await startHost(options, { AWS_ENDPOINT_URL_DYNAMODB: await dynamoDBEndpoint() })
  })
  afterAll(() => host?.stop())

  const bearer = ({ token }: Sent) => (token ? { authorization: `Bearer ${token}` } : {})
  const headersOf = (sent: Sent) => ({ 'idempotency-key': sent.id, ...bearer(sent) })
  const direct = ({ id, command, body, token }: Sent) => ({ command, input: body, token, idempotencyKey: id })
  const mutate = (graphql: Deployment['graphql'], sent: Sent) =>
    attempt({ graphql }, sent.command, sent.body, { headers: headersOf(sent) })
  const mounted = (server: string) => (sent: Sent) =>
    mutate(async (query, variables, headers) => {
      const answer = await post(`${host.urls[server]}/api/graphql`, JSON.stringify({ query, variables }), headers)
      return answer.json()
    }, sent)

  async function request(path: string, value: unknown, headers: object) {
    const all = { 'content-type': 'application/json', ...headers }
    return JSON.parse((await deployment().api.request({ path, headers: all, body: JSON.stringify(value) })).body)
  }
  async function bulk(sent: Sent, headers = {}): Promise<Outcome> {
    return (await request('/commands', [{ ...sent, token: undefined }], { ...bearer(sent), ...headers })).items[0]
  }

  const transports: Record<string, (sent: Sent) => Promise<Outcome>> = {
    GraphQL: (sent) => mutate((...args) => deployment().graphql(...args), sent),
    'a direct invocation': (sent) => deployment().function('command').invoke(direct(sent)),
    async 'a route'(sent) {
      const { errors, result } = await request(`/send/${sent.command}`, { input: sent.body }, headersOf(sent))
      return errors ? { error: { ...errors[0], ...errors[0].extensions } } : { result }
    },
    'a bulk request': bulk,
    async 'a bulk request that is queued'(sent) {
      const answer = await bulk(sent, { prefer: 'respond-async' })
      if (answer.error) return answer
      await deployment().commandQueue.deliver()
      return (await deployment().commandQueue.takeDeadLetters())[0] ?? {}
    },
    SQS: (sent) => deployment().commandQueue.run(sent),
    Express: mounted('express'),
    Fastify: mounted('fastify'),
    'a fetch handler': mounted('fetch'),
    dispatch: (sent) => host.dispatch(direct(sent)),
  }
  const amounts = async (tillId: string) => (await host.dispatch({ command: 'Count', input: { tillId } })).result

  test.each(Object.keys(transports))('good, invalid, forbidden and repeated commands end alike by %s', async (name) => {
    const tillId = randomUUID()
    const sent = (command: string, body = {}, token?: string) => ({
      id: randomUUID(),
      command,
      body: { tillId, ...body },
      token,
    })
    const good = sent('Ring', { cents: 5 })
    const codes = []
    for (const each of [
      good,
      good,
      { ...good, body: { tillId, cents: 6 } },
      sent('Ring', { cents: -1 }),
      sent('Ring', { cents: 'five' }),
      sent('Float'),
      sent('Float', {}, 'clerk'),
      sent('Float', {}, 'boss'),
    ]) {
      codes.push((await transports[name](each)).error?.code ?? 'done')
    }

    // GraphQL's own validation meets a value of the wrong type before the command's does.
    const isGraphql = ['GraphQL', 'Express', 'Fastify', 'a fetch handler'].includes(name)
    const invalid = isGraphql ? 'InvalidRequestError' : 'InvalidParameterError'
    const denied = 'NotAuthorizedError'
    expect(codes).toEqual(['done', 'done', 'IdempotencyKeyReusedError', 'NoRefunds', invalid, denied, denied, 'done'])
    expect(await amounts(tillId)).toEqual([5, 5000])
  })

  test('one key is one command, by whichever transports it comes', async () => {
    const sent = { id: randomUUID(), command: 'Ring', body: { tillId: randomUUID(), cents: 7 } }
    for (const send of Object.values(transports)) expect((await send(sent)).error).toBeUndefined()
    expect(await amounts(sent.body.tillId)).toEqual([7])
  })
}
