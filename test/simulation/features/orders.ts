import { safeToResend } from '../clients'
import type { Feature } from '../feature'
import { type Answer, declinedStep, type Exchange } from '../order'
import { isRemoved, type Reference } from '../reference'
import type { Run } from '../run'
import { checkStep, isDone, writeOf } from '../steps'
import { isMismatch } from './failures'

/** After these, a client cannot know whether the command was stored. */
const uncertain = ['Crashed', 'OutcomeUnknownError']
const usual = [...uncertain, ...safeToResend, 'PartialCommitError', 'NotAttemptedError', 'Bug', 'ReducerError']

/** What holds for every order of every feature: it is stored at most once, and each answer to it is true. */
export const orders: Feature = {
  name: 'orders',
  share: 1,
  shows: ['success', 'Declined', 'InvalidEventError', ...usual].map((answer) => `answer: ${answer}`),
  join: (run) => ({
    check(reference) {
      for (const exchange of run.clients.exchanges) {
        checkStored(run, reference, exchange)
        for (const answer of exchange.answers) {
          if (answer.error) checkError(run, reference, exchange, answer)
          else checkSuccess(run, reference, exchange, answer)
        }
      }
    },
  }),
}

function checkStored({ verdict }: Run, reference: Reference, { order, keyed, answers }: Exchange): void {
  const { id, command, steps } = order
  for (const step of [...steps, declinedStep(order)]) checkStep(verdict, reference, step)
  const stored = steps.filter((step) => writeOf(reference, step) !== undefined)
  const writes = steps.filter((step) => !step.isOptional).map((step) => writeOf(reference, step) ?? Infinity)
  const isInTurn = writes.every((write, index) => index === 0 || writes[index - 1] <= write)
  verdict.require(isInTurn, 'A commit is stored without the flush before it', `${command} ${id}`)
  if (isDone(reference, order)) verdict.tally(`${command} done`)

  if (answers.length === 0 || answers.some(({ error }) => !error || uncertain.includes(error))) return
  const subject = `${command} ${id} got ${answers.map(({ error }) => error)}`
  verdict.require(
    stored.every((step) => step.isFlushed),
    'A command that failed is stored',
    subject,
  )
  const seemsUntouched = !keyed && answers.every(({ error }) => safeToResend.includes(error!))
  verdict.require(!seemsUntouched || stored.length === 0, 'An error hides that a flush is stored', subject)
}

function checkSuccess({ verdict }: Run, reference: Reference, exchange: Exchange, { to, result }: Answer): void {
  const { order, keyed, answers } = exchange
  const subject = `${order.command} ${order.id}`
  verdict.require(isDone(reference, order, to), 'Acknowledged work is not stored', subject)
  // A repeat under a key gets the result of any earlier sending.
  const from = keyed ? Math.min(...answers.map((answer) => answer.from)) : answers.at(-1)!.from
  const isRight =
    !isDone(reference, order) || (order.accepts?.(result, reference, reference.moments.slice(from, to + 1)) ?? true)
  verdict.require(isRight, 'A result is wrong', `${subject} gave ${JSON.stringify(result)}`)
}

function checkError(run: Run, reference: Reference, { order, keyed }: Exchange, answer: Answer): void {
  const { from, to, error = '', message } = answer
  const subject = `${order.command} ${order.id} got ${error} (${message})`
  if (error === 'Declined') {
    // Once an order is stored, a repeat has to give its result.
    const last = order.steps.find((step) => !step.isFlushed)
    const moments = reference.moments.slice(from, Math.min(to, (last && writeOf(reference, last)) ?? to) + 1)
    return run.verdict.require(
      moments.some((it) => order.declines?.(it)),
      'A refusal is untrue',
      subject,
    )
  }
  const isExpected =
    usual.includes(error) ||
    order.mayFailWith?.includes(error) ||
    (isMismatch(error, message) && keyed && order.mayMismatch) ||
    (error === 'InvalidEventError' && !isMismatch(error, message) && run.mishaps.hasHitReducer) ||
    (error === 'NotFoundError' && keyed && order.accounts.some((id) => reference.historyOf(id).some(isRemoved)))
  run.verdict.require(isExpected, `A command fails with ${error} for no reason`, subject)
}
