import { type ChildProcess, fork } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import path from 'node:path'
import type { DeployedFunction } from './function'
import { account, type Created, region } from './references'

const arnOf = (name: string) => `arn:aws:sqs:${region}:${account}:${name}`
const nameIn = (urlOrArn: string) => urlOrArn.split(/[/:]/).at(-1)!

/** A deployment's FIFO queues, kept by fauxqs, which starts with the first. */
export class Queues {
  /** What the functions have asked of SQS. */
  readonly calls: { action: string; input: any }[] = []
  private process: ChildProcess | undefined
  private origin = ''
  /** By name. */
  private readonly queues = new Map<string, { url: string; properties: any }>()

  /** A queue's URL leads to `front`, which checks the caller's policy. */
  constructor(private readonly front: () => string) {}

  async create(id: string, properties: any): Promise<Created> {
    if (!this.process) {
      this.process = fork(path.join(__dirname, 'fauxqs.mjs'), { execArgv: [] })
      const [started] = await Promise.race([once(this.process, 'message'), once(this.process, 'exit')])
      if (typeof started !== 'string') throw new Error('fauxqs did not start.')
      this.origin = started
    }
    const name = `${id}.fifo`
    const Attributes = { FifoQueue: 'true', VisibilityTimeout: String(properties.VisibilityTimeout ?? 30) }
    const { QueueUrl: url } = await this.call('CreateQueue', { QueueName: name, Attributes })
    this.queues.set(name, { url, properties })
    return { ref: `${this.front()}/${account}/${name}`, attributes: { Arn: arnOf(name), QueueName: name } }
  }

  feed(mapping: any, target: DeployedFunction): CommandQueue {
    const { url, properties } = this.queues.get(nameIn(mapping.EventSourceArn))!
    const dead = this.queues.get(`${properties.RedrivePolicy.deadLetterTargetArn['Fn::GetAtt'][0]}.fifo`)!
    for (const action of ['ReceiveMessage', 'DeleteMessage', 'GetQueueAttributes']) {
      target.authorize({ action: `sqs:${action}`, resource: mapping.EventSourceArn })
    }
    return new CommandQueue(this, url, dead.url, mapping, target)
  }

  arnAt(url: string): string {
    return arnOf(nameIn(url))
  }

  forward(target: string, input: any): Promise<Response> {
    this.calls.push({ action: target.split('.')[1], input })
    return this.post(target, { ...input, QueueUrl: this.queues.get(nameIn(input.QueueUrl))?.url })
  }

  async call(action: string, input: object): Promise<any> {
    const answer = await this.post(`AmazonSQS.${action}`, input)
    if (!answer.ok) throw new Error(`${action} failed: ${await answer.text()}`)
    return answer.json()
  }

  async close(): Promise<void> {
    if (this.process?.kill()) await once(this.process, 'exit')
  }

  private post(target: string, input: object): Promise<Response> {
    const headers = { 'content-type': 'application/x-amz-json-1.0', 'x-amz-target': target, connection: 'close' }
    return fetch(this.origin, { method: 'POST', headers, body: JSON.stringify(input) })
  }
}

/** The command queue, its dead-letter queue, and Lambda's poller, which polls only when a test says so. */
export class CommandQueue {
  private failed: any[] = []

  constructor(
    private readonly sqs: Queues,
    private readonly url: string,
    private readonly deadUrl: string,
    private readonly mapping: any,
    private readonly target: DeployedFunction,
  ) {}

  /** Sends one message and delivers it. Answers with the error of its dead letter, if it became one. */
  async run(message: object | string): Promise<{ error?: { code: string; message: string } }> {
    await this.send(message)
    if ((await this.deliver()).length > 0) throw new Error(`The message stays in the queue.\n${this.target.log}`)
    const [dead] = await this.takeDeadLetters()
    return dead ? { error: dead.error } : {}
  }

  async send(message: object | string, group = 'group'): Promise<void> {
    const MessageBody = typeof message === 'string' ? message : JSON.stringify(message)
    const ids = { MessageGroupId: group, MessageDeduplicationId: randomUUID() }
    await this.sqs.call('SendMessage', { QueueUrl: this.url, MessageBody, ...ids })
  }

  /** Delivers batches until no message is visible. Answers with the bodies of those that the function handed back. */
  async deliver(): Promise<string[]> {
    this.failed = []
    for (let batch; (batch = await this.receive(this.url)).length > 0;) {
      const Records = batch.map((message) => ({
        eventSource: 'aws:sqs',
        eventSourceARN: this.mapping.EventSourceArn,
        messageId: message.MessageId,
        receiptHandle: message.ReceiptHandle,
        body: message.Body,
        attributes: message.Attributes,
      }))
      const answer = await this.target.invoke({ Records })
      const failures = this.mapping.FunctionResponseTypes?.includes('ReportBatchItemFailures')
        ? answer.batchItemFailures.map(({ itemIdentifier }: any) => itemIdentifier)
        : []
      for (const message of batch) {
        if (failures.includes(message.MessageId)) this.failed.push(message)
        else await this.sqs.call('DeleteMessage', { QueueUrl: this.url, ReceiptHandle: message.ReceiptHandle })
      }
    }
    return this.failed.map(({ Body }) => Body)
  }

  /** Delivers again, without the wait that the function asked for. */
  async redeliver(): Promise<string[]> {
    // Last first: fauxqs puts each at the front of its group.
    for (const { ReceiptHandle } of this.failed.reverse()) {
      await this.sqs.call('ChangeMessageVisibility', { QueueUrl: this.url, ReceiptHandle, VisibilityTimeout: 0 })
    }
    return this.deliver()
  }

  async takeDeadLetters(): Promise<{ body: string; group: string; error: { code: string; message: string } }[]> {
    const letters = []
    for (let batch; (batch = await this.receive(this.deadUrl)).length > 0;) {
      for (const { Body, Attributes, MessageAttributes, ReceiptHandle } of batch) {
        const { errorCode, errorMessage } = MessageAttributes
        const error = { code: errorCode.StringValue, message: errorMessage.StringValue }
        letters.push({ body: Body, group: Attributes.MessageGroupId, error })
        await this.sqs.call('DeleteMessage', { QueueUrl: this.deadUrl, ReceiptHandle })
      }
    }
    return letters
  }

  private async receive(QueueUrl: string): Promise<any[]> {
    const all = { AttributeNames: ['All'], MessageSystemAttributeNames: ['All'], MessageAttributeNames: ['All'] }
    const MaxNumberOfMessages = this.mapping.BatchSize
    return (await this.sqs.call('ReceiveMessage', { QueueUrl, MaxNumberOfMessages, ...all })).Messages ?? []
  }
}
