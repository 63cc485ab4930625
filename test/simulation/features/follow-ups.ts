import { fee, treasury } from '../bank/src/layout'
import type { Feature } from '../feature'
import type { Step } from '../order'
import { type Entry, isRemoved, type Reference } from '../reference'
import type { Run } from '../run'
import { checkStep, writeOf } from '../steps'

/** Event handlers store their events once for each event, in the entity's order. */
export const followUps: Feature = {
  name: 'event handlers',
  share: 0.6,
  classes: ['JournalDebit', 'ChargeFee', 'Welcome'],
  shows: ['JournalDebit ran', 'ChargeFee ran', 'Welcome ran'],
  join: (run) => ({
    check(reference) {
      const note = ({ cause, account }: Entry, step: string, amount: number): Step => ({
        cause: `${cause}/${step}`,
        entries: [`Noted ${account} ${amount}`],
      })
      checkHandler(run, reference, 'JournalDebit', 'Debited', (event) => [note(event, 'journal', event.amount)])
      checkHandler(run, reference, 'Welcome', 'Named', (event) => [note(event, 'welcome', 0)])
      checkHandler(run, reference, 'ChargeFee', 'Withdrawn', (event) => {
        const waiver = note(event, 'fee', 0)
        const balance = reference.moments[writeOf(reference, waiver) ?? 0][event.account] ?? 0
        const charge = { ...waiver, entries: [`Debited ${event.account} ${fee}`, `Credited ${treasury} ${fee}`] }
        return [note(event, 'notice', fee), balance < fee ? waiver : charge]
      })
    },
  }),
}

export function checkHandler(
  run: Run,
  reference: Reference,
  handler: string,
  type: string,
  stepsFor: (event: Entry) => Step[],
): void {
  const { verdict } = run
  for (const account of reference.accounts) {
    let previous = -1
    for (const event of reference.historyOf(account).filter((entry) => entry.type === type)) {
      const isExcused = isRemoved(event) || run.wasSkipped(handler, account, event.version)
      for (const step of stepsFor(event)) {
        checkStep(verdict, reference, step)
        const write = writeOf(reference, step)
        verdict.require(
          write !== undefined || isExcused,
          'Work is neither done nor parked',
          `${handler}: ${step.cause}`,
        )
        if (write === undefined) continue
        verdict.require(write > previous, 'A handler takes events out of order', `${handler}: ${step.cause}`)
        verdict.tally(`${handler} ran`)
        previous = write
      }
    }
  }
}
