import type { Task } from '../../../lib/model/task'
import { followCode } from '../../../lib/operations/runner'
import { invoke } from '../../../lib/runtime/runtime'
import { roles } from '../deployment'
import type { Feature } from '../feature'
import type { Run } from '../run'
import { checkSheets } from '../sheets'
import { isExpected } from '../site'
import { checkHandler } from './follow-ups'
import { deposit } from './payments'
import { checkGenerations } from './rebuilds'

/** Once the faults are over: a catch-up, the rebuilds of the operator and of each removal, and those that start by themselves. */
const maxScans = (run: Run) => 8 + 3 * run.site.jobs('erase').length

/** These have no points in their rows, so every version makes the same ones. */
const unaffected = ['Listing', 'Alias']

const longJobs = ['backfill', 'rebuild', 'verify', 'refill', 'erase']

/**
 * Two versions of the bank replace each other, function by function. The operator rebuilds only what is reported as stale,
 * so the other features' checks of the rows show that nothing else was.
 */
export const deploys: Feature = {
  name: 'deploys',
  share: 0.3,
  versions(world) {
    const names = [
      'first',
      world.pick(['everything', 'everything', 'everything', 'read models', 'read models', 'join']),
    ]
    return world.chance(0.35) ? names.reverse() : names
  },
  shows: [
    ...longJobs.map((kind) => `deploy during a ${kind} job`),
    ...['deploy broken off', 'ended on the other version', 'ended on the same version'],
    ...['stale rows rebuilt by the operator', 'stale rows accepted', 'backfill switched'],
    ...['Reward ran', 'handler of another version skipped', 'timer of another version skipped'],
  ],
  join(run) {
    const { world, site, verdict, clients } = run
    const [sweeper] = site.workers('sweep', 1, 15 * 60_000, 'jobs')
    const sweep = () =>
      sweeper
        .invoke(({ runtime }, deadline) => followCode(invoke(runtime, deadline)))
        .catch((error) => isExpected(error) || Promise.reject(error))
    const nextStep = stepsOfJobs(run)
    const beside: Promise<unknown>[] = []
    // Without any, rows can be stale although the new code has never written to them.
    const traffic = world.pick([0, 0.15, 0.35, 0.35])
    const busyness = world.pick([0, 0, 0.08])
    let orders = 0

    /** Lets time go by, with some traffic, since the other clients are soon done. */
    async function linger(longest: number): Promise<void> {
      if (world.chance(traffic)) beside.push(clients.placeAny(`v${++orders}`))
      if (world.chance(0.35)) beside.push(sweep())
      if (world.chance(busyness)) beside.push(site.operate({ operation: world.pick(['rebuild', 'verify'] as const) }))
      await (world.chance(0.4) ? nextStep(longest) : world.sleep(world.between(0, world.pick([20, 300, longest]))))
    }

    async function deploy(isLast: boolean): Promise<void> {
      const { deployment } = site
      deployment.target = run.versions.find((version) => version !== deployment.target)!
      const left = [...roles]
      const spared = !isLast && world.chance(0.3) ? world.between(1, roles.length - 1) : 0
      const longest = world.pick([20, 1000, 1000, 2 * 60_000])
      if (spared > 0) verdict.tally('deploy broken off')
      while (left.length > spared) {
        const [role] = left.splice(world.between(0, left.length - 1), 1)
        world.note(() => `${role} gets the version "${deployment.target.name}"`)
        deployment.update(role)
        const running = site.tasks.filter(({ state, endedAt }) => role === 'jobs' && state && !endedAt)
        for (const { kind } of running) verdict.tally(`deploy during a ${kind} job`)
        await linger(longest)
      }
    }

    const rebuilt = new Set<string>()
    return {
      async prepare() {
        if (!world.chance(0.5)) return
        // Only a long history has snapshots.
        await clients.place(deposit('inheritance', run.accounts[0], Array(world.pick([20, 45])).fill(1)))
      },
      async act() {
        await run.pause()
        for (let left = world.pick([1, 1, 2, 2, 3, 4]); left > 0; left--) {
          await deploy(left === 1)
          for (let pauses = world.between(0, 5); pauses > 0; pauses--) await linger(run.deployGrace + 70_000)
        }
        await Promise.all(beside)
      },
      async recover() {
        if (site.tasks.some(({ kind, endedAt }) => !endedAt && kind !== 'retire' && kind !== 'erase')) return false
        const jobs = site.tasks.length
        await sweep()
        if (site.tasks.length > jobs) return true
        const reports = await site.insist({ operation: 'listReadModels' })
        const due = reports.filter(({ standing }) => standing !== 'current')
        const stale = due.filter(({ automatic }) => !automatic).map(({ name }) => name)
        if (stale.length === 0) {
          // A rebuild that has been needed before starts only after a pause.
          if (due.length > 0) await world.sleep(10 * 60_000)
          return due.length > 0
        }
        verdict.require(!run.rebuildStaleReadModels, 'Stale rows are left to the operator', String(stale))
        if (stale.some((name) => rebuilt.has(name))) throw new Error(`Rows stay stale: ${stale}`)
        for (const name of stale) rebuilt.add(name)
        const accepted = stale.filter((name) => unaffected.includes(name) && world.chance(0.5))
        const readModels = stale.filter((name) => !accepted.includes(name))
        if (accepted.length > 0) await site.insist({ operation: 'accept', readModels: accepted })
        if (accepted.length > 0) verdict.tally('stale rows accepted')
        if (readModels.length > 0) await site.insist({ operation: 'rebuild', readModels })
        if (readModels.length > 0) verdict.tally('stale rows rebuilt by the operator')
        return true
      },
      async check(reference) {
        const { digestBy } = run.version
        if (digestBy) await checkSheets(run, reference, 'Digest', (state) => [state[digestBy]])
        checkHandler(run, reference, 'Reward', 'Debited', ({ account, cause, bonus }) =>
          bonus ? [{ cause: `${cause}/reward`, entries: [`Noted ${account} ${bonus}`] }] : [],
        )
        checkGenerations(run)
        verdict.tally(`ended on the ${run.version === run.versions[0] ? 'same' : 'other'} version`)
        for (const job of site.jobs('backfill')) {
          if ((job.result as { readModels?: string[] })?.readModels?.length) verdict.tally('backfill switched')
        }
        const { calmScans } = site.database
        verdict.require(calmScans <= maxScans(run), 'The event table is scanned over and over', `${calmScans} times`)

        const jobs = site.tasks.length
        await world.sleep(48 * 60 * 60_000)
        await sweep()
        verdict.same(
          site.tasks.slice(jobs).map(({ name }) => name),
          [],
          'Work starts again without a change',
          'The new jobs',
        )
      },
    }
  },
}

/** Gives a way to wait until a long job has taken its next step, but no longer than some milliseconds. */
function stepsOfJobs({ world, site }: Run): (longest: number) => Promise<void> {
  let wake = () => {}
  site.database.listeners.push((_, { task }) => {
    if (typeof task === 'string' && longJobs.includes((JSON.parse(task) as Task).kind) && world.chance(0.4)) wake()
  })
  return (longest) =>
    new Promise((resolve) => {
      const cancel = world.after(longest, resolve)
      wake = () => resolve(cancel())
    })
}
