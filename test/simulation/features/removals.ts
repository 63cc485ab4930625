import type { Task } from '../../../lib/model/task'
import type { Feature, Part } from '../feature'
import type { Order } from '../order'
import type { Entry, Reference } from '../reference'
import type { Run } from '../run'
import { deposit } from './payments'

export function greeting(id: string, account: string, style: string): Order {
  return { id, command: 'Greet', accounts: [account], amounts: [], style, steps: [] }
}

/** Puts personal data into accounts and into results, for an erasure or a deletion to remove. */
export function personalData(
  { clients, world, accounts }: Run,
  prefix: string,
): Required<Pick<Part, 'orders' | 'prepare'>> {
  const rename = (id: string, account: string): Order => ({
    ...{ id, command: 'Rename', accounts: [account], amounts: [] },
    steps: [{ cause: id, entries: [`Named ${account} 0`] }],
  })
  return {
    async prepare() {
      if (!world.chance(0.7)) return
      await clients.place(rename(`before-${prefix}`, accounts[0]))
      // This many events put the name into a snapshot.
      if (world.chance(0.15)) await clients.place(deposit(`savings-${prefix}`, accounts[0], Array(20).fill(1)))
    },
    orders: [({ id, from }) => rename(id, from), ({ id, from }) => greeting(id, from, world.pick(['', 'unguarded']))],
  }
}

/** Whichever feature asks for a removal, a job that says `done` has left no trace, then or later. */
export const removals: Feature = {
  name: 'removals',
  share: 1,
  shows: ['personal data removed'],
  join(run) {
    const { site, verdict } = run
    site.database.listeners.push((_, item) => {
      const task = typeof item.task === 'string' && (JSON.parse(item.task) as Task)
      if (!task || task.kind !== 'erase' || task.status !== 'done') return
      checkGone(run, run.soFar(), task, 'when its job says done')
    })
    const askedAgain = new Set<string>()

    return {
      async recover() {
        const jobs = site.jobs('erase')
        // Three crashes or invocations that end in mid-step make a job fail. The operator sees that, and erases the account.
        const failed = jobs.find(({ job, status }) => status === 'failed' && !askedAgain.has(job))
        if (failed) {
          askedAgain.add(failed.job)
          const isCutShort = run.world.fired.has('short deadline') && failed.error?.includes('did not finish in time')
          verdict.require(
            isCutShort || failed.error?.includes('process died'),
            'A removal fails',
            `${failed.name}: ${failed.error}`,
          )
          await site.operate({ operation: 'erase', entity: 'Account', id: removalOf(failed).stream.id })
        }
        return (await takeOverRebuild(run)) || failed !== undefined
      },
      check(reference) {
        const jobs = site.jobs('erase')
        for (const notice of reference.entries.filter(
          ({ type }) => type === 'EntityErased' || type === 'EventDeleted',
        )) {
          verdict.require(
            jobs.some((job) => noticeOf(reference, job) === notice),
            'A removal has no job',
            notice.cause,
          )
        }
        for (const job of jobs.filter(({ status }) => status === 'done'))
          checkGone(run, reference, job, 'after its job')
      },
    }
  },
}

/** After three rebuilds that faults have ended, a removal asks a person for the next. */
async function takeOverRebuild({ site, verdict }: Run): Promise<boolean> {
  const reasons = site.jobs('erase').map(({ blockedBy }) => blockedBy)
  const name = /Its rebuilds did not finish\. Run `varve rebuild (\w+)`/.exec(reasons.join())?.[1]
  if (!name || site.tasks.some(({ kind, endedAt }) => kind !== 'erase' && !endedAt)) return false
  const failed = site.jobs('rebuild').filter((job) => job.status === 'failed' && job.name.includes(name))
  verdict.require(failed.length >= 3, 'A removal leaves its work to the operator', name)
  return (await site.operate({ operation: 'rebuild', readModels: [name] })) !== undefined
}

function removalOf({ input }: Task) {
  return input as { stream: { id: string }; notice: number }
}

function noticeOf(reference: Reference, job: Task): Entry {
  const { stream, notice } = removalOf(job)
  return reference.historyOf(stream.id)[notice - 1]
}

function checkGone({ site, verdict }: Run, reference: Reference, job: Task, when: string): void {
  const notice = noticeOf(reference, job)
  for (const { pk, sk, version, data } of site.database.contents('views', `snapshot#Account#${notice.account}`)) {
    const isLeft = pk.endsWith(`#${notice.account}`) && data !== undefined && Number(version) < notice.version
    verdict.require(!isLeft, 'Removed data is left (snapshot)', `${job.name}, ${when}: ${sk} at version ${version}`)
  }

  const history = reference.historyOf(notice.account)
  const removed = notice.type === 'EntityErased' ? history.slice(0, notice.version) : [history[notice.amount - 1]]
  // A migration is the app's own copy of the state, which only an erasure reaches.
  const isCopied = (secret: string) =>
    notice.type === 'EventDeleted' && history.some(({ state }) => state?.name === secret)
  const secrets = removed.filter(({ type, text }) => type === 'Named' && !isCopied(text)).map(({ text }) => text)
  if (secrets.length === 0) return

  verdict.tally('personal data removed')
  for (const table of ['events', 'views', 'state'] as const) {
    // The job's result says that dead letters are out of its reach.
    for (const item of site.database.contents(table).filter(({ pk }) => pk !== 'queue-dead')) {
      const text = JSON.stringify(item)
      const left = secrets.find((secret) => text.includes(secret))
      const place = table === 'events' ? 'commit' : item.pk.split('#')[0]
      verdict.require(
        !left,
        `Removed data is left (${place})`,
        `${job.name}, ${when}: ${left} in ${item.pk} ${item.sk}`,
      )
    }
  }
}
