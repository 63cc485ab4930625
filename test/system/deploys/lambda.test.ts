import { sweepEvent } from '../../../lib/hosts/aws/job-events'
import { deferredPartition } from '../../../lib/events/consumers/deferral'
import { redeliver } from '../../../lib/operations/redeliver'
import { createDynamoStore } from '../../../lib/store/dynamodb/store'
import type { Store } from '../../../lib/store/store'
import { openApp, type TestApp } from '../../support/app'
import { loadDomain, writeApp } from '../../support/domain'
import { describeWithDynamoDB, directTo, dynamoDBEndpoint } from '../../support/dynamodb'
import { deploy, type Deployment } from '../../support/lambda/deployment'

const appWith = (more: string) =>
  writeApp({
    'src/app.ts': `import { Command, Entity, Event, EventHandler, reduces, type Register, Varve } from 'varve'
      Varve.configure('production', (config) => { config.enableCommandQueue = true })
      @Event export class Made { constructor(readonly id: string) {} entityID() { return this.id } }
      @Entity export class Thing { constructor(readonly id: string) {} @reduces(Made) static made({ id }: Made) { return new Thing(id) } }
      @Command({ authorize: 'all' }) export class Make {
        constructor(readonly id: string) {}
        static handle({ id }: Make, register: Register): void { register.events(new Made(id)) }
      }
      ${more}`,
  })

const newerParts = `
  @Event export class Copied { constructor(readonly id: string) {} entityID() { return this.id } }
  @Entity export class Copy { constructor(readonly id: string) {} @reduces(Copied) static copied({ id }: Copied) { return new Copy(id) } }
  @EventHandler(Made) export class Copier { static handle({ id }: Made, register: Register): void { register.events(new Copied(id)) } }`

describeWithDynamoDB('deployed functions that are older than the data', () => {
  let aws: Deployment
  let store: Store
  let newer: TestApp

  beforeAll(async () => {
    aws = await deploy(appWith(''), 'production')
    const [, outputs] = aws.outputs.values()
    const tables = { events: outputs.EventTableName, views: outputs.ViewTableName, state: outputs.StateTableName }
    store = createDynamoStore(tables, directTo(await dynamoDBEndpoint(), 30_000))
    newer = openApp((await loadDomain(appWith(newerParts))).domain, store)
  }, 150_000)
  afterAll(() => aws?.remove())

  const deferred = async () => (await store.query({ table: 'state', partition: deferredPartition })).items

  test('take a record at its first delivery, and keep it for the sweep', async () => {
    const offer = async (entry: string) => aws.function(entry).invoke({ Records: await aws.source(entry).hold() })
    await newer.command('Make', { id: 'a' })
    expect(await offer('reactor')).toEqual({ batchItemFailures: [] })
    await aws.function('jobs').invoke(sweepEvent)
    expect(await deferred()).toMatchObject([{ reader: 'reactor', starts: 0 }])

    await redeliver(newer.invocation())
    expect([await newer.entity('Copy', 'a'), await deferred()]).toEqual([{ id: 'a' }, []])
    expect(await offer('projector')).toEqual({ batchItemFailures: [] })
    expect(await deferred()).toMatchObject([{ reader: 'projector', stream: 'Copy#a' }])
  })

  test('leave an unknown command in the queue', async () => {
    await aws.commandQueue.send({ id: '1', command: 'Unmake' })
    expect([(await aws.commandQueue.deliver()).length, await aws.commandQueue.takeDeadLetters()]).toEqual([1, []])
    expect(aws.services.queues.calls.at(-1)).toMatchObject({ input: { VisibilityTimeout: 30 } })
  })
})
