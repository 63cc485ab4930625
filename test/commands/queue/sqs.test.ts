import { describeWithDynamoDB } from '../../support/dynamodb'
import { resourcesOf } from '../../support/lambda/assembly'
import { deploy, type Deployment } from '../../support/lambda/deployment'
import { ring, tillDirectory } from './till'
import { transportScenarios } from './transports'

describeWithDynamoDB('the command queue on SQS', () => {
  let aws: Deployment
  beforeAll(async () => {
    aws = await deploy(tillDirectory, 'production')
  }, 150_000)
  afterAll(() => aws?.remove())

  const amounts = async (tillId: string) =>
    (await aws.function('command').invoke({ command: 'Count', input: { tillId } })).result
  const resources = (type: string) => aws.assembly.stacks.flatMap((stack) => resourcesOf(stack, type))

  test('commits a message once, however often it comes', async () => {
    const message = ring('once', 1)
    expect([await aws.commandQueue.run(message), await aws.commandQueue.run(message)]).toEqual([{}, {}])
    expect(await amounts('once')).toEqual([1])
  })

  test('sends a refused message to the dead-letter queue as it came, with its error', async () => {
    const queue = aws.commandQueue
    const forbidden = { id: 'f', command: 'Float', body: { tillId: 'refused' }, token: 'clerk' }
    const refund = ring('refused', -1, { memo: 'No\u0000' })
    for (const message of [forbidden, refund, { ...forbidden, token: 'boss' }]) await queue.send(message, 'till')
    expect(await queue.deliver()).toEqual([])
    expect(await queue.takeDeadLetters()).toEqual([
      {
        body: JSON.stringify(forbidden),
        group: 'till',
        error: { code: 'NotAuthorizedError', message: 'Access denied to Float.' },
      },
      { body: JSON.stringify(refund), group: 'till', error: { code: 'NoRefunds', message: 'No\ufffd' } },
    ])
    expect(await amounts('refused')).toEqual([5000])
  })

  test('hands back a failed message with its followers, who keep all of their own tries', async () => {
    const records = [
      ['held', ring('held', 1, { failures: 9 })],
      ['free', ring('free', 1)],
      ['held', ring('held', 2, { failures: 4 })],
      ['held', ring('held', 3)],
    ] as const
    const queue = aws.commandQueue
    for (const [group, message] of records) await queue.send(message, group)
    let back = await queue.deliver()
    expect(back[0]).toBe(JSON.stringify(records[0][1]))
    expect([await amounts('held'), await amounts('free')]).toEqual([[], [1]])
    expect(aws.services.queues.calls.at(-1)).toMatchObject({
      action: 'ChangeMessageVisibility',
      input: { VisibilityTimeout: 5 },
    })

    for (let round = 0; round < 8; round++) back = await queue.redeliver()
    expect(back).toEqual([])
    expect(await amounts('held')).toEqual([2, 3])
    expect(await queue.takeDeadLetters()).toMatchObject([{ body: JSON.stringify(records[0][1]) }])
  })

  test('takes the items of a bulk request, in their order', async () => {
    const items = [1, 2, 3].map((cents) => ({ ...ring('bulk', cents, { memo: '\uffff' }), group: 'caffè latte' }))
    const headers = { 'content-type': 'application/json', prefer: 'respond-async' }
    const { body } = await aws.api.request({ path: '/commands', headers, body: JSON.stringify(items) })
    expect(JSON.parse(body).items).toEqual(items.map(({ id }) => ({ id, status: 202 })))
    expect(JSON.parse(aws.services.queues.calls.at(-1)!.input.MessageBody)).toMatchObject({ version: 2 })
    await aws.commandQueue.deliver()
    expect(await amounts('bulk')).toEqual([1, 2, 3])
  })

  describe('beside the other transports', () => transportScenarios(() => aws))

  test('lets the API only send, and the command function only take and bury', () => {
    const [dead, queue] = resources('AWS::SQS::Queue')
      .filter(([, { Properties }]) => Properties.FifoQueue)
      .map(([id]) => aws.services.queues.arnAt(`${id}.fifo`))
    const may = (entry: string) =>
      [queue, dead].map((resource) =>
        ['SendMessage', 'ReceiveMessage', 'PurgeQueue'].filter((action) =>
          aws.function(entry).policy.allows({ action: `sqs:${action}`, resource }),
        ),
      )
    expect(may('graphql')).toEqual([['SendMessage'], []])
    expect(may('command')).toEqual([['ReceiveMessage'], ['SendMessage']])
    for (const entry of ['reactor', 'projector', 'jobs', 'notifier']) expect(may(entry)).toEqual([[], []])
  })

  test('has alarms on dead letters and on waiting messages', () => {
    const alarms = resources('AWS::CloudWatch::Alarm').filter(([id]) => id.includes('Commands'))
    expect(
      alarms.map(([, { Properties }]) => [Properties.MetricName, Properties.Dimensions[0].Value['Fn::GetAtt'][0]]),
    ).toEqual([
      ['ApproximateNumberOfMessagesVisible', expect.stringContaining('DeadCommands')],
      ['ApproximateAgeOfOldestMessage', expect.stringContaining('QueueCommands')],
    ])
  })
})
