import path from 'node:path'
import { describeWithDynamoDB } from '../../support/dynamodb'
import { deploy, type Deployment } from '../../support/lambda/deployment'
import { attempt } from './driver'

describeWithDynamoDB('on Lambda, what has no authorize', () => {
  let aws: Deployment
  beforeAll(async () => {
    aws = await deploy(path.join(__dirname, 'vault'), 'production')
  }, 120_000)
  afterAll(() => aws?.remove())

  const denied = { error: { code: 'NotAuthorizedError', message: 'Access denied to Unlock.' } }

  describe.each([
    ['nobody', undefined],
    ['root', 'good'],
  ])('is closed to %s', (username, token) => {
    const headers: Record<string, string> = token ? { authorization: `Bearer ${token}` } : {}

    test('by direct invocation', async () => {
      const command = aws.function('command')
      expect(await command.invoke({ command: 'WhoAmI', token })).toMatchObject({ result: username })
      expect(await command.invoke({ command: 'Unlock', input: { vaultId: 'a' }, token })).toEqual(denied)
      expect(command.proxy.requests).toEqual([])
    })

    test('as a mutation', async () => {
      expect(await aws.graphql('mutation { WhoAmI }', {}, headers)).toMatchObject({ data: { WhoAmI: username } })
      expect(await attempt(aws, 'Unlock', { vaultId: 'a' }, { headers })).toEqual(denied)
      expect(aws.function('graphql').proxy.requests).toEqual([])
    })

    test('through AppSync', async () => {
      const batch = [
        ['Mutation', 'WhoAmI', {}],
        ['Mutation', 'Unlock', { input: { vaultId: 'a' } }],
        ['Query', 'Secret', { id: 'a' }],
      ].map(([parentTypeName, fieldName, args]) => ({
        arguments: args,
        request: { headers },
        info: { parentTypeName, fieldName },
      }))
      const refused = { data: null, errorType: 'NotAuthorizedError' }
      expect(await aws.function('graphql').invoke(batch)).toMatchObject([{ data: username }, refused, refused])
      expect(aws.function('graphql').proxy.requests).toEqual([])
    })

    test.each(['Secret(id: "a") { id }', 'Secrets { id }', 'ListSecrets { items { id } }'])(
      'as the query %s',
      async (field) => {
        const { errors } = await aws.graphql(`{ ${field} }`, {}, headers)
        expect(errors).toMatchObject([{ extensions: { code: 'NotAuthorizedError' } }])
        expect(aws.function('graphql').proxy.requests).toEqual([])
      },
    )
  })
})
