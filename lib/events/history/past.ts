import * as types from 'node:util/types'
import { replay } from '../entities/replay'
import { emptySnapshot } from '../entities/snapshots'
import { InvalidParameterError, NotFoundError } from '../../base/errors'
import { noticeIn } from '../amendments'
import type { Commit } from '../commit'
import { readCommits, readHead } from '../log'
import { describeStream, type Stream } from '../../store/stream'
import type { Invocation } from '../../runtime/runtime'
import { parseDate } from '../../model/values/dates'

export interface Moment {
  /** The state after this many events. */
  readonly version?: number
  /** The state before the first commit that its writer dated later than this. */
  readonly at?: Date | string
}

/** An entity's encoded state at a moment. It may lie inside a commit, so it never enters a cache or a read set. */
export async function loadPast(invocation: Invocation, stream: Stream, moment: Moment): Promise<string | undefined> {
  const { version = Infinity, at } = moment
  if (moment.version !== undefined && (!Number.isSafeInteger(version) || version < 0)) {
    throw new InvalidParameterError(`version must be a whole number from 0 up, but is ${version}.`)
  }
  const date = typeof at === 'string' ? parseDate(at) : at
  const time = at === undefined ? Infinity : types.isDate(date) ? date.getTime() : NaN
  if (Number.isNaN(time)) throw new InvalidParameterError('at must be a Date, or a time in ISO 8601.')

  const isWithdrawn = await findWithdrawn(invocation, stream)
  async function* commits(): AsyncGenerator<Commit, void> {
    for await (const commit of readCommits(invocation, stream, 1)) {
      if (commit.version > version || Date.parse(commit.at) > time) return
      const events = commit.events
        .slice(0, version - commit.version + 1)
        .map((event, offset) => (isWithdrawn(commit.version + offset) ? { ...event, redacted: true as const } : event))
      yield { ...commit, events }
    }
  }
  const past = await replay(invocation, { stream, base: emptySnapshot, commits: commits(), fromStart: commits })
  if (at === undefined && past.version < version) {
    throw new NotFoundError(`${describeStream(stream)} has no version ${version}. Its latest is ${past.version}.`)
  }
  return past.data
}

/** What has been erased or deleted is gone from the past too, before its job has emptied the payloads. */
async function findWithdrawn(invocation: Invocation, stream: Stream): Promise<(version: number) => boolean> {
  const deleted = new Set<number>()
  let erasedUpTo = 0
  if ((await readHead(invocation, stream)).epoch === 0) return () => false
  for await (const { version, events } of readCommits(invocation, stream, 1)) {
    for (const [offset, notice] of events.map(noticeIn).entries()) {
      if (notice?.type === 'EntityErased') erasedUpTo = version + offset
      if (notice?.type === 'EventDeleted') deleted.add(notice.data.version)
    }
  }
  return (version) => version < erasedUpTo || deleted.has(version)
}
