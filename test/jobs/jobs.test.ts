import { runDueTasks } from '../../lib/jobs/drive'
import { Job, listJobs } from '../../lib/jobs/job'
import { startJob } from '../../lib/jobs/start'
import { invoke } from '../../lib/runtime/runtime'
import { openEmbeddedStore } from '../../lib/store/embedded/store'
import type { Store } from '../../lib/store/store'
import { testClock } from '../support/clock'
import { busy, crashAfter, hookWrites, lost } from '../support/faults'
import { range, useLab } from '../support/fixtures'
import { describeEachStore } from '../support/stores'

const lab = useLab()
const memory = () => openEmbeddedStore(':memory:')

/** `sum` spawns a `count` for each number in its input. `count` takes that many steps. */
function open(store: Store, clock = testClock()) {
  const app = lab.open(store, { clock })
  const onStep = jest.fn()
  const abandon = jest.fn()
  const kinds = {
    sum: {
      abandon,
      async step(_, { input, state, children }) {
        if (state) return { result: (await children()).reduce((sum, { result }) => sum + result, 0) }
        const spawn = input.counts.map((n, index) => ({
          name: `#${index}`,
          kind: 'count',
          input: n,
          timeout: input.timeout,
        }))
        return { state: 'spawned', spawn }
      },
    },
    count: {
      async step(_, { input, state = 0 }) {
        const wait = await onStep(input, state)
        return state === input
          ? { result: input }
          : { state: state + 1, wait, progress: { done: state + 1, total: input, unit: 'steps' } }
      },
    },
  }
  const round = () => runDueTasks(app.invocation(), kinds)
  return {
    ...app,
    clock,
    onStep,
    abandon,
    round,
    async start(input, more = {}) {
      const { job } = await startJob(app.invocation(), { name: 'Sum', kind: 'sum', input, ...more })
      return new Job(invoke(app.runtime, clock.now() + 150_000), job)
    },
    async work() {
      while (await round()) clock.pass(5000)
    },
  }
}
const statuses = async (job: Job) => (await job.tasks()).map(({ status }) => status)

describeEachStore('a job', (fresh) => {
  test('is a tree of tasks that two workers share, each step once, and code awaits it or one task', async () => {
    const store = await fresh()
    const [one, two] = [open(store), open(store)]
    const job = await one.start({ counts: [2, 3] })
    const results = Promise.all([job.result(), job.result('#1')])
    await Promise.all([one.work(), two.work()])
    await one.work()

    expect(await results).toEqual([5, 3])
    expect(one.onStep.mock.calls.length + two.onStep.mock.calls.length).toBe(7)
    expect(await job.tasks()).toMatchObject([
      { path: [], status: 'done' },
      { path: ['#0'], progress: { done: 2, total: 2 } },
      { path: ['#1'], result: 3 },
    ])
    await expect(job.result('#9')).rejects.toThrow('without a task')
  })
})

test('a job ends whichever write a crash follows, and repeats at most the step that was cut', async () => {
  for (const writes of range(14)) {
    const store = memory()
    const [app, dying] = [open(store), open(crashAfter(store, writes))]
    const job = await app.start({ counts: [3] })
    for (let round = 0; round < 3; round++) await dying.round().catch(() => undefined)
    app.clock.pass(31_000)
    await app.work()
    expect(await job.result()).toBe(3)
    expect(app.onStep.mock.calls.length + dying.onStep.mock.calls.length).toBeLessThanOrEqual(5)
  }
})

test('a job runs once though the answer to each write is lost at first', async () => {
  const app = open(
    hookWrites(memory(), (_, apply, count) => (count % 2 ? apply().then(() => Promise.reject(lost())) : apply())),
  )
  const job = await app.start({ counts: [2] }, { exclusive: 'sum' })
  await app.work()
  expect([await job.result(), app.onStep.mock.calls.length]).toEqual([2, 3])
})

test('a task gives way when its time is up, and waits when it asks to', async () => {
  const app = open(memory())
  const job = await app.start({ counts: [3] })
  app.onStep.mockImplementation((_, state) => (state === 0 ? app.clock.pass(26_000) : state === 1 ? 60_000 : 0))
  const progress = async () => (await app.round(), (await job.tasks())[1]?.progress?.done)
  expect([await progress(), await progress(), await progress(), await progress()]).toEqual([undefined, 1, 2, 2])
  app.clock.pass(60_000)
  expect(await progress()).toBe(3)
})

test('a task that keeps throwing fails its parent once the others have ended, but an outage fails nothing', async () => {
  const app = open(memory())
  const job = await app.start({ counts: [1, 2] })
  let outages = 10
  app.onStep.mockImplementation((input) => {
    if (input === 1) throw new Error('Broken')
    if (outages-- > 0) throw busy()
  })
  await app.work()
  expect(await job.tasks()).toMatchObject([
    { status: 'failed', error: '#0: Broken' },
    { status: 'failed' },
    { status: 'done' },
  ])
  expect(app.abandon).toHaveBeenCalledTimes(1)
  await expect(job.result()).rejects.toMatchObject({ code: 'JobFailedError' })
})

test('a task that hangs times out', async () => {
  const app = open(memory())
  const job = await app.start({ counts: [1], timeout: 20 })
  app.onStep.mockImplementation(() => new Promise(() => {}))
  await app.work()
  expect(await statuses(job)).toEqual(['failed', 'timed out'])
})

test('a cancelled job stops after the step that it is in, and tidies up', async () => {
  const app = open(memory())
  const job = await app.start({ counts: [100] })
  app.onStep.mockImplementation(async (_, state) => void (state === 2 && (await job.cancel())))
  await app.work()
  expect([await statuses(job), app.onStep.mock.calls.length]).toEqual([['cancelled', 'cancelled'], 3])
  expect(app.abandon).toHaveBeenCalledTimes(1)
  expect(await job.cancel()).toBe(false)
})

test('an exclusive name is free again when its job has ended, and jobs are listed newest first', async () => {
  const app = open(memory())
  const start = async () => (await app.start({ counts: [0] }, { exclusive: 'sum' })).id
  const first = await start()
  expect(await start()).toBe(first)
  await app.work()
  const second = await start()
  const listed = async (before?: string) => (await listJobs(app.invocation(), 1, before)).map(({ job }) => job)
  expect([await listed(), await listed(second), await listed(first)]).toEqual([[second], [first], []])
})
