import { DynamoDBClient, ScanCommand } from '@aws-sdk/client-dynamodb'
import { sweepEvent } from '../../../lib/hosts/aws/job-events'
import { writeApp } from '../../support/domain'
import { describeWithDynamoDB, dynamoDBEndpoint } from '../../support/dynamodb'
import { deploy, type Deployment } from '../../support/lambda/deployment'
import { varveBin } from '../../support/server'
import { bundleOf, installFirstRelease } from './first-release'
import { minutes, schoolFiles } from './school'

describeWithDynamoDB('Bundles of the first release and of this one, on the same tables', () => {
  const bundles = { release: '', today: '', changed: '' }
  let aws: Deployment
  beforeAll(() => {
    bundles.release = bundleOf(installFirstRelease(), schoolFiles())
    bundles.today = bundleOf(varveBin, schoolFiles())
    bundles.changed = bundleOf(varveBin, schoolFiles({ points: 10 }))
  }, 400_000)
  beforeEach(async () => void (aws = await deploy(writeApp(schoolFiles()), 'production')))
  afterEach(() => aws.remove())

  const run = (bundle: keyof typeof bundles, ...entries: string[]) =>
    Promise.all(
      (entries.length > 0 ? entries : ['graphql', 'projector', 'jobs']).map((entry) =>
        aws.function(entry).updateCode(bundles[bundle]),
      ),
    )
  const ask = (request: object) => aws.function('jobs').invoke(request)
  const jobs = async () =>
    (await ask({ operation: 'listJobs' })).map(({ name, status }: any) => `${name}: ${status}`).reverse()
  const report = async (name: string) =>
    (await ask({ operation: 'listReadModels' })).find((it: any) => it.name === name)
  const project = async () => aws.source('projector').deliver(await aws.source('projector').hold())

  async function query(text: string): Promise<any> {
    const { data, errors } = await aws.graphql(text)
    expect(errors).toBeUndefined()
    return Object.values(data)[0]
  }

  async function send(command: string, input: string): Promise<void> {
    await query(`mutation { ${command}(input: { ${input} }) }`)
    await project()
  }

  const card = async (id: string) => [
    await query(`mutation { Points(input: { id: "${id}" }) }`),
    await query(`{ Score(id: "${id}") { text updates } }`),
  ]

  /** Sweeps, with six minutes between one and the next. */
  async function sweep(times: number): Promise<void> {
    const jobs = aws.function('jobs')
    for (let done = 0; done < times; done++) {
      await jobs.invoke(sweepEvent)
      jobs.clockAhead += 6 * minutes
      await jobs.restart()
    }
  }

  async function snapshots(): Promise<string[]> {
    const TableName = [...aws.outputs.values()].find((outputs) => outputs.ViewTableName)!.ViewTableName
    const client = new DynamoDBClient({ endpoint: await dynamoDBEndpoint() })
    const { Items = [] } = await client.send(new ScanCommand({ TableName })).finally(() => client.destroy())
    return Items.filter(({ pk, data }) => pk.S!.startsWith('snapshot#') && data).map(({ sk }) => sk.S!.split('#')[0])
  }

  async function enrol(): Promise<void> {
    await send('Name', 'ids: ["c"], name: "old"')
    await send('Enrol', 'id: "s", courseId: "c"')
    await send('Name', 'ids: ["c"], name: "new"')
  }

  test('an upgrade, function by function, keeps all and rebuilds no rows, and a later change is seen', async () => {
    await run('release')
    await send('Visit', 'id: "a", times: 30')
    await send('Visit', 'id: "dormant", times: 30')
    await enrol()

    await run('today', 'projector')
    await send('Visit', 'id: "a"')
    await run('today')
    expect(await card('a')).toEqual([31, { text: '31', updates: 31 }])

    await sweep(3)
    expect([await jobs(), await snapshots()]).toEqual([['Refill snapshots: done'], ['code', 'code']])
    expect(await report('Score')).toMatchObject({ standing: 'unknown', stale: false, serving: { number: 1 } })
    expect(await query('{ Seat(id: "s") { names } }')).toEqual({ names: ['new'] })

    await run('changed')
    expect([(await card('dormant'))[0], await report('Score')]).toMatchObject([300, { stale: true }])
  })

  test("an upgrade that also changes a reducer does not trust the release's snapshot", async () => {
    await run('release')
    await send('Visit', 'id: "a", times: 120')
    await send('Visit', 'id: "a", times: 10')
    await run('changed')
    expect((await card('a'))[0]).toBe(1300)
  })

  test("a rollback works on today's data, and the next upgrade finishes the release's erasure", async () => {
    await run('today')
    await send('Visit', 'id: "a", times: 30')
    await send('Visit', 'id: "p", times: 30')
    await enrol()
    await ask({ operation: 'rebuild' })
    await sweep(1)

    await run('release', 'graphql')
    await send('Visit', 'id: "a"')
    await run('release')
    await send('Visit', 'id: "a"')
    await send('Name', 'ids: ["c"], name: "newer"')
    expect(await card('a')).toEqual([32, { text: '32', updates: 32 }])
    expect(await query('{ Seat(id: "s") { names } }')).toEqual({ names: ['new', 'newer'] })
    await ask({ operation: 'erase', entity: 'Card', id: 'p' })
    await sweep(1)
    expect(await jobs()).toContain('Erase Card "p": done')
    const before = (await snapshots()).filter((kind) => kind === 'code')

    await run('today')
    await sweep(1)
    expect([before, (await snapshots()).filter((kind) => kind === 'code')]).toEqual([['code', 'code'], ['code']])
    expect(await card('p')).toEqual([0, null])
  })

  test('the release fails loudly on a job that it does not know', async () => {
    await run('today')
    await send('Visit', 'id: "a", times: 30')
    await run('changed')
    await sweep(1)
    await run('release')
    await sweep(5)
    expect(await ask({ operation: 'listJobs' })).toMatchObject([
      { name: 'Refill snapshots', status: 'failed', error: expect.stringContaining('has no task of the kind refill') },
    ])
    expect((await card('a'))[0]).toBe(30)
  })
})
