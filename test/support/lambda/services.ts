import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { createServer, type IncomingMessage } from 'node:http'
import type { AddressInfo } from 'node:net'
import { text } from 'node:stream/consumers'
import type { Call } from './policy'
import { Queues } from './queues'
import { account, region } from './references'

/** Whether the policy of the function that made a request allows a call. */
export type Authorize = (request: IncomingMessage, call: Call) => boolean

/** EventBridge and SQS on loopback. A request for any other service ends here too, and counts as denied. */
export class Services {
  /** The entries that each bus has taken, by its name. */
  readonly buses = new Map<string, any[]>()

  readonly queues = new Queues(() => this.endpoint)

  private readonly server = createServer(async (request, response) => {
    const body = await text(request)
    const target = request.headers['x-amz-target']
    const deny = () => void response.writeHead(400).end('{"__type":"AccessDeniedException"}')
    if (typeof target === 'string' && target.startsWith('AmazonSQS.')) {
      const input = JSON.parse(body)
      const call = { action: target.replace('AmazonSQS.', 'sqs:'), resource: this.queues.arnAt(input.QueueUrl) }
      if (!this.authorize(request, call)) return deny()
      const answer = await this.queues.forward(target, input)
      return void response.writeHead(answer.status).end(await answer.text())
    }
    if (target !== 'AWSEvents.PutEvents') {
      this.authorize(request, { action: `unknown:${target ?? request.method}`, resource: request.url! })
      return deny()
    }
    const { Entries } = JSON.parse(body)
    const allowed = ({ EventBusName = 'default' }) =>
      this.authorize(request, { action: 'events:PutEvents', resource: busArn(EventBusName) })
    if (!Entries.every(allowed)) return deny()
    // Like the real one, it loses without a word what is sent to a bus that does not exist.
    for (const entry of Entries) this.buses.get(entry.EventBusName)?.push(entry)
    response.end(JSON.stringify({ FailedEntryCount: 0, Entries: Entries.map(() => ({ EventId: randomUUID() })) }))
  })

  constructor(private readonly authorize: Authorize) {}

  get endpoint(): string {
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`
  }

  async listen(): Promise<void> {
    this.server.keepAliveTimeout = 0
    await once(this.server.listen(0, '127.0.0.1'), 'listening')
  }

  async close(): Promise<void> {
    await this.queues.close()
    await new Promise((closed) => this.server.close(closed).closeAllConnections())
  }
}

export function busArn(name: string): string {
  return `arn:aws:events:${region}:${account}:event-bus/${name}`
}
