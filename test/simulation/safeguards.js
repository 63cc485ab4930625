// What protects each guarantee in lib/. `scripts/simulate-safeguards.js` takes each out in turn: it replaces `text`,
// which must occur once in `file`, with `by`, and requires a seed to report the violation that `breaks` names. The seeds
// are given the features in `with`, where few would have them all.

const staleRead = 'A commit rests on a stale read'
const twice = 'Work is stored twice, or in pieces'
const notStored = 'Acknowledged work is not stored'
const undone = 'Work is neither done nor parked'
const wrongRow = 'A row differs from a replay'
const wrongEntity = 'An entity differs from a replay'
const stuck = 'An invocation never ends'
const leftIn = (place) => `Removed data is left (${place})`

const commits = [
  {
    name: 'A commit needs its slot to be free',
    file: 'events/append.ts',
    text: "table: 'events', item, if: absent }",
    by: "table: 'events', item }",
    breaks: 'A stream has a gap or a fork',
  },
  {
    name: 'A commit checks the entities that it only read',
    file: 'events/append.ts',
    text: '[...slots.keys(), ...carried, ...checks]',
    by: '[...slots.keys(), ...carried]',
    breaks: staleRead,
  },
  {
    name: 'An answer without a commit confirms its reads',
    file: 'commands/handling/committer.ts',
    text: 'this.hasStored || reads.length < 2',
    by: 'true',
    breaks: 'A result is wrong',
  },
  {
    name: 'A writer knows its own write after a lost answer',
    file: 'store/tables.ts',
    text: 'found?.[by] === witness.item[by]',
    by: 'false',
    breaks: twice,
  },
  {
    name: 'A writer looks for its write if the store does not mention it',
    file: 'store/tables.ts',
    text: '!found && resent',
    by: 'false',
    breaks: twice,
  },
  {
    name: 'An unanswered write is reported as unknown',
    file: 'store/tables.ts',
    text: 'this.againIfTransient(error, unanswered)',
    by: 'this.againIfTransient(error)',
    breaks: twice,
  },
  {
    name: 'A receipt, checkpoint or timer moves only from where it was read',
    file: 'commands/handling/inbox.ts',
    text: ', if: unmoved(previous) }',
    by: ' }',
    breaks: twice,
  },
  {
    name: 'A repeat gets the stored result',
    file: 'commands/receipt.ts',
    text: "typeof item?.answer === 'string'",
    by: 'false',
    breaks: twice,
  },
  {
    name: "A handler's error counts only if no twin has committed",
    file: 'commands/receipt.ts',
    text: 'confirmsErrors: true,',
    by: '',
    breaks: 'A refusal is untrue',
  },
]

const flushes = [
  {
    name: 'A handler that has flushed is not run again for a conflict',
    file: 'commands/handling/run.ts',
    text: 'if (unit.hasStored) throw overtakenAfterFlush',
    by: 'if (false) throw overtakenAfterFlush',
    breaks: twice,
  },
  {
    name: 'An error after a flush does not invite resending',
    file: 'commands/handling/run.ts',
    text: 'unit.hasStored ? afterFlush(handling, error) : error',
    by: 'error',
    breaks: twice,
  },
  {
    name: 'A rerun passes over the flushes that are stored',
    file: 'commands/handling/rerun.ts',
    text: 'if (this.earlier.length === 0) return false',
    by: 'return false',
    breaks: twice,
  },
  {
    name: 'A flush is known by its key',
    file: 'commands/handling/unit-of-work.ts',
    text: 'key === undefined ? undefined : this.claim(key)',
    by: 'undefined',
    breaks: 'A command fails with InvalidEventError for no reason',
  },
  {
    name: 'A rerun without keys stops if it has read its own flushes and makes others',
    file: 'commands/handling/rerun.ts',
    text: 'record.payloads !== flush.payloads && this.hasSeenAhead',
    by: 'false',
    breaks: notStored,
  },
  {
    name: 'Reads stay guarded after a flush',
    file: 'commands/handling/unit-of-work.ts',
    text: 'if (release) this.reads.release(readSoFar)',
    by: 'this.reads.release(readSoFar)',
    breaks: staleRead,
  },
  {
    name: 'A rerun generates the ids of the first run',
    file: 'commands/handling/unit-of-work.ts',
    text: 'this.records.earlier[0]?.ids?.[this.ids.length] ?? newUuid()',
    by: 'newUuid()',
    breaks: 'A command fails with InvalidEventError for no reason',
  },
  {
    name: 'A rerun does not touch, migrate, delete or erase again',
    file: 'commands/handling/unit-of-work.ts',
    text: 'if (known) return this.pass(known)',
    by: '',
    breaks: twice,
  },
  {
    name: 'A touch, migration or removal guards what its handler has read',
    file: 'commands/handling/unit-of-work.ts',
    text: "if (read && read.version < head.version) this.goOn(refused('conflict'))",
    by: '',
    breaks: staleRead,
  },
]

const carelessCode = [
  {
    name: 'A failed read ends the run, even if it is caught',
    file: 'commands/handling/unit-of-work.ts',
    text: 'this.hasFailedToRead ||= !this.halt',
    by: 'throw error',
    breaks: staleRead,
  },
  {
    name: 'A forgotten await fails the run',
    file: 'commands/handling/run-once.ts',
    text: "await calls.end(run.status === 'fulfilled')",
    by: 'await calls.end(false)',
    breaks: notStored,
  },
  {
    name: 'An event is copied when it is registered',
    file: 'commands/handling/pending-events.ts',
    text: 'this.captures.get(event)?.pop() ?? this.captureNow(event)',
    by: 'this.captureNow(event)',
    breaks: 'A commit does not hold what its handler registered',
  },
  {
    name: 'An event is reduced before it is stored',
    file: 'commands/handling/committer.ts',
    text: 'follows ? [] : additions',
    by: '[]',
    breaks: 'An event that breaks an entity that was read is stored',
  },
  {
    name: 'What a reducer changed before it skipped is undone',
    file: 'events/entities/replay.ts',
    text: 'else if (state.entity) await state.undo()',
    by: '',
    breaks: wrongEntity,
  },
  {
    name: 'A reducer has a time limit',
    file: 'events/entities/reduce.ts',
    text: 'inTime(invocation, `${name}.${reducer.method}`, result)',
    by: 'result',
    breaks: stuck,
  },
  {
    name: 'A projection has a time limit',
    file: 'read-models/projections/call.ts',
    text: 'await inTime(invocation, method, result)',
    by: 'await result',
    breaks: stuck,
  },
]

const consumers = [
  {
    name: 'A row is written only over the revision that was read',
    file: 'read-models/projections/draft.ts',
    text: 'item: edited, if: unchanged }',
    by: 'item: edited }',
    breaks: wrongRow,
  },
  {
    name: 'A projection that stopped among its rows goes on after the last',
    file: 'read-models/projections/fold.ts',
    text: 'const begun = within?.projection === name',
    by: 'const begun = false',
    breaks: wrongRow,
  },
  {
    name: 'A consumer reads the commits that no record brought',
    file: 'events/consumers/backlogs.ts',
    text: 'if (next <= backlog.version) yield*',
    by: 'if (false) yield*',
    breaks: undone,
  },
  {
    name: 'Postponed work is delivered again',
    file: 'events/consumers/postponement.ts',
    text: 'for (const backlog of backlogs) this.backlogs.add(backlog)',
    by: '',
    breaks: wrongRow,
  },
  {
    name: "An outage is not blamed on the app's code",
    file: 'events/consumers/attempts.ts',
    text: 'if (isPostponement(thrown)) throw thrown',
    by: '',
    breaks: 'Sound code is parked',
  },
  {
    name: 'A parked projection is listed',
    file: 'read-models/projections/fold.ts',
    text: 'this.draft.save(...failure)',
    by: 'this.draft.save()',
    breaks: wrongRow,
  },
  {
    name: 'A parked handler is listed',
    file: 'event-handlers/deliver.ts',
    text: '...(await failureWrites(',
    by: '...(true ? [] : await failureWrites(',
    breaks: undone,
  },
  {
    name: 'A parked handler keeps the record of its flushes',
    file: 'event-handlers/deliver.ts',
    text: '{ flushed, parked: true }',
    by: '{ parked: true }',
    breaks: twice,
  },
  {
    name: 'A skipped or deleted event makes a warm entity start over',
    file: 'events/entities/replay.ts',
    text: 'target !== undefined && !withdrawn.has(target)',
    by: 'false',
    breaks: wrongEntity,
  },
  {
    name: 'A timer keeps the record of its flushes',
    file: 'commands/timers/run.ts',
    text: 'flushed: item.flushed as string | undefined',
    by: 'flushed: undefined',
    breaks: twice,
  },
  {
    name: 'A timer that another process is running stays due',
    file: 'commands/timers/fire.ts',
    text: "=== 'busy') return",
    by: "=== 'busy' && false) return",
    breaks: undone,
  },
  {
    name: 'A queued command that fails becomes a dead letter',
    file: 'commands/queue/consume.ts',
    text: 'await bury(delivery, error)',
    by: '',
    breaks: undone,
  },
]

const operations = [
  {
    name: 'A command stays off a stream that is half imported',
    file: 'events/log.ts',
    text: 'if (!last?.continued) return',
    by: 'return',
    breaks: 'A history is imported in part',
  },
  {
    name: 'A row takes its new index entries along',
    file: 'read-models/index-entries.ts',
    text: '...without(after, before)',
    by: '...without(before.length > 0 ? [] : after, before)',
    breaks: 'An index answers otherwise than a scan',
  },
  {
    name: 'A rebuild replays every page of the log',
    file: 'operations/rebuild/fill.ts',
    text: 'done: !next,',
    by: 'done: true,',
    breaks: wrongRow,
  },
  {
    name: 'Retired rows are removed',
    file: 'operations/rebuild/retire.ts',
    text: 'chunksOf(deletions,',
    by: 'chunksOf([],',
    breaks: 'Unused rows are left',
  },
  {
    name: 'verify compares the fields of rows',
    file: 'operations/rebuild/compare.ts',
    text: 'fields.length > 0 ?',
    by: 'false ?',
    breaks: 'verify misses a wrong row',
  },
]

const removals = [
  {
    name: 'An erasure empties the events',
    file: 'operations/erasure/redact.ts',
    text: 'goes ? { ...event, redacted: true } : event',
    by: 'event',
    breaks: leftIn('commit'),
  },
  {
    name: 'An erasure drops the snapshots',
    file: 'operations/erase.ts',
    text: 'await dropSnapshots(invocation, stream, notice)',
    by: '',
    breaks: leftIn('snapshot'),
  },
  {
    name: 'An erasure takes results out of receipts',
    file: 'operations/erasure/receipts.ts',
    text: 'touches(item.touched, stream)',
    by: 'false',
    breaks: leftIn('receipt'),
  },
  {
    name: 'A slow command keeps an erased result out of its receipt',
    file: 'commands/answer-fence.ts',
    text: 'this.isErased || this.sources.areAllAmong(guarded)',
    by: 'true',
    breaks: leftIn('receipt'),
  },
  {
    name: 'An erasure takes the text out of parked errors',
    file: 'operations/erasure/failures.ts',
    text: 'shard < failureShards',
    by: 'false',
    breaks: leftIn('failure'),
  },
  {
    name: 'An erasure looks into the rows that earlier states joined',
    file: 'read-models/projections/removal.ts',
    text: 'former: erases ? reached : new Map()',
    by: 'former: new Map()',
    breaks: leftIn('row'),
  },
  {
    name: 'An erasure removes the keys of deleted rows',
    file: 'read-models/projections/fold.ts',
    text: 'await this.draft.purge({ pk, sk: row.sk })',
    by: '',
    breaks: leftIn('row'),
  },
  {
    name: 'An erasure rebuilds the rows that it is not sure of',
    file: 'operations/erasure/rows.ts',
    text: 'return clear >= notice',
    by: 'return true',
    breaks: leftIn('row'),
  },
  {
    name: 'An erasure waits until the replaced rows are removed',
    file: 'operations/erasure/rows.ts',
    text: 'if (!isStillRetiring(invocation, task, matters)) continue',
    by: 'continue',
    breaks: leftIn('row'),
  },
  {
    name: "A deletion makes the entity's own row again",
    file: 'read-models/projections/refold.ts',
    text: 'if (made) await draft.editRow(view, key, made.data)',
    by: '',
    breaks: leftIn('row'),
  },
]

const changes = [
  {
    name: 'A snapshot serves only the code that made it',
    file: 'events/entities/snapshots.ts',
    text: "model.entities.get(stream.type)?.fingerprint ?? ''",
    by: "''",
    breaks: 'A handler reads an entity that its code would not make',
  },
  {
    name: 'A job refills the snapshots after a change',
    file: 'operations/runner.ts',
    text: 'await requestRefill(invocation)',
    by: '',
    breaks: 'A cold load replays a long history',
  },
  {
    name: 'Rows that only other code made are stale',
    file: 'read-models/makers.ts',
    text: '(madeBy.length === 0 || madeBy.includes(fingerprint))',
    by: 'true',
    breaks: wrongRow,
  },
  {
    name: 'A projector notes its code before it writes',
    file: 'read-models/projections/claims.ts',
    text: 'if (withMaker(invocation, view) === view.generation) continue',
    by: 'continue',
    breaks: wrongRow,
  },
  {
    name: 'Code without a read model notes that it has not fed it',
    file: 'read-models/feeds.ts',
    text: '.filter(([name]) => Object.hasOwn(fed, name))',
    by: '',
    breaks: wrongRow,
  },
  {
    name: 'Code passes over the rows of a later version of their class',
    file: 'read-models/projections/claims.ts',
    text: '!isBeyondCode(invocation, view)',
    by: 'true',
    breaks: 'A retry cannot finish parked work',
  },
  {
    name: 'Rows that several entities reach are rebuilt by commit time',
    file: 'operations/rebuild/generations.ts',
    text: '...(dependsOnOrder(readModel) && { held: true }),',
    by: '',
    breaks: wrongRow,
    with: ['joins by filter'],
  },
  {
    name: 'A projector finishes a hand-over before its own records',
    file: 'read-models/projections/projector.ts',
    text: 'generation.filling && generation.handOver',
    by: 'false',
    breaks: wrongRow,
    with: ['joins by filter'],
  },
  {
    name: "An erasure removes every code's snapshots",
    file: 'operations/erasure/snapshots.ts',
    text: 'if (!snapshotOwner(item)) continue',
    by: 'if (item.sk !== `code#${arguments[0].model.entities.get(stream.type).fingerprint}`) continue',
    breaks: leftIn('snapshot'),
    with: ['erasure'],
  },
  {
    name: 'An erasure retires the read models that the code does not know',
    file: 'operations/erasure/rows.ts',
    text: 'await retireAll(invocation, name)',
    by: ';',
    breaks: leftIn('row'),
    with: ['erasure'],
  },
  {
    name: "An erasure does not trust its own joins in other code's rows",
    file: 'operations/erasure/rows.ts',
    text: 'generation.strayed || !(isMadeBy(generation, readModel.fingerprint) || livesInRow(view, stream))',
    by: 'false',
    breaks: leftIn('row'),
    with: ['erasure', 'shared rows'],
  },
  {
    name: "A timer's command is checked before it runs",
    file: 'commands/timers/run.ts',
    text: 'if (unreadable) return',
    by: 'if (false) return',
    breaks: 'A timer runs in code that cannot read it',
    with: ['timers'],
  },
  {
    name: 'A record that waits for a deploy is stored before it leaves the stream',
    file: 'events/consumers/deferral.ts',
    text: 'await defer(invoke(runtime, deadline), deferred, name)',
    by: '',
    breaks: undone,
  },
].map((safeguard) => ({ ...safeguard, with: ['deploys', ...(safeguard.with ?? [])] }))

module.exports = {
  safeguards: [...commits, ...flushes, ...carelessCode, ...consumers, ...operations, ...removals, ...changes],
}
