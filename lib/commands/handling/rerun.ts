import { InvalidEventError } from '../../base/errors'
import type { Addition } from '../../events/append'
import type { Commit } from '../../events/commit'
import type { Amendment } from '../../events/notify'
import { streamMark } from '../../events/sources'
import { describeStream, type Stream, streamKey } from '../../store/stream'
import type { Invocation } from '../../runtime/runtime'
import { timeOfUuid } from '../../model/values/uuid'
import {
  areAlike,
  type Contents,
  describePayloads,
  haveSameEntities,
  likeCommits,
  shortHash,
  typesIn,
  uuidMark,
  uuidsOfFlush,
  withSteadyStreams,
} from './flush-identity'
import type { FlushRecord } from './flush-records'
import { LostIds } from './lost-ids'

const otherValues = 'has read what it wrote, and flushes other values'
const keyForFlush = 'Name each flush after its work, as in register.flush({ key: `pay ${id}` }).'
const keyForMigration = 'Name each migration after its work, as in migrateEntity(Type, id, to, { key: tag }).'
const repeatOrOmit =
  'The stored one has no key. Have the handler repeat it first with the same values, or leave it out.'

/**
 * Tells which of a run's flushes an earlier run has already stored. A rerun reads state that includes those flushes, so
 * it may rightly make different ones. A flush with a key is recognised by its key. Any other is recognised by its
 * position, and the run is stopped if the match is in doubt.
 */
export class Rerun {
  readonly lostIds: LostIds
  /** By the system's clock, which is the one that the app's code and UUIDs go by. */
  readonly startedAt = Date.now()

  /** The earlier flushes that this run has not repeated, in their order. */
  private readonly ahead: Set<FlushRecord>
  private readonly byKey = new Map<string, FlushRecord>()
  private readonly byStream = new Map<string, FlushRecord[]>()
  private readonly unkeyed: FlushRecord[]
  private readonly read = new Set<string>()
  /** Whether the run has seen the effect of a flush that it had not repeated yet. */
  private hasSeenAhead = false
  private hasSearched = false
  /** The payloads of the flushes that were taken for repeats after that. */
  private readonly doubtful = new Set<string | undefined>()

  constructor(
    private readonly invocation: Invocation,
    private readonly name: string,
    private readonly earlier: readonly FlushRecord[],
    private readonly mayHaveStored: (commit: Commit) => boolean,
    /** Whether the run was given an id, or found it in an entity. */
    private readonly wasGiven: (id: string) => boolean,
  ) {
    this.lostIds = new LostIds(invocation, name)
    this.ahead = new Set(earlier)
    this.unkeyed = earlier.filter(({ key }) => key === undefined)
    for (const record of earlier) {
      if (record.key !== undefined) this.byKey.set(record.key, record)
      for (const mark of record.streams ?? []) {
        if (!this.byStream.get(mark)?.push(record)) this.byStream.set(mark, [record])
      }
    }
  }

  get isBehind(): boolean {
    return this.ahead.size > 0
  }

  /** Notes a read. Returns the earlier flushes that wrote to the stream. */
  noteRead(stream: Stream): readonly FlushRecord[] {
    if (this.earlier.length === 0) return []
    this.read.add(streamKey(stream))
    const records = this.byStream.get(streamMark(stream)) ?? []
    this.hasSeenAhead ||= records.some((record) => this.ahead.has(record))
    return records
  }

  /** Notes a look at rows or events, which may show any stream of a type. */
  noteSearch(streamType: string): void {
    const isOfType = (type: string): boolean => {
      const event = this.invocation.model.events.get(type)
      return event?.kind !== 'event' || event.entity === streamType
    }
    this.hasSearched = true
    this.hasSeenAhead ||= this.unkeyed.some((record) => this.ahead.has(record) && typesOf(record).some(isOfType))
  }

  /** The record of an amendment that is stored already, which the run has then repeated. Throws if that cannot be told. */
  async takeAmendment(amendment: Amendment, key: string, byPlace: string): Promise<FlushRecord | undefined> {
    const named = key === byPlace ? undefined : this.byKey.get(key)
    const record = named ?? this.byKey.get(byPlace)
    if (!record || (!named && !this.ahead.has(record))) return undefined
    if (!named && this.hasSeenAhead && record.after !== undefined) {
      const notice = await amendment.noticeAfter?.(record.after)
      if (notice && !areAlike(record, describePayloads([[notice]], this.startedAt))) {
        const advice = key === byPlace ? keyForMigration : repeatOrOmit
        throw this.mismatch(
          record,
          `has read what it wrote, and migrates ${describeStream(amendment.stream)} in another way`,
          advice,
        )
      }
    }
    this.ahead.delete(record)
    return record
  }

  /** Whether the flush is stored already. Throws if that cannot be told. */
  async isRepeat(flush: FlushRecord, contents: Contents): Promise<boolean> {
    const { additions } = contents
    if (this.earlier.length === 0) return false
    const record = await (flush.key === undefined ? this.byPlace(flush, additions) : this.keyed(flush, additions))
    if (!record) return false
    this.ahead.delete(record)
    for (const { stream } of withSteadyStreams(this.invocation.model, additions)) {
      if (!record.streams?.includes(streamMark(stream))) this.lostIds.suspect(stream)
    }
    for (const id of uuidsOfFlush(this.invocation.model, contents)) {
      if (this.isOwnUuid(id, record)) this.lostIds.addUuid(id)
    }
    return true
  }

  /** Whether this run has made up a UUID, which the stored flush therefore lacks. */
  private isOwnUuid(id: string, { uuids }: FlushRecord): boolean {
    if (uuids?.includes(uuidMark(id))) return false
    const made = timeOfUuid(id)
    // A UUID without a timestamp may have come from a row, or from a flush that had too many UUIDs to list.
    const isNew = made === undefined ? uuids !== undefined && !this.hasSearched : made >= this.startedAt
    return isNew && !this.wasGiven(id)
  }

  /**
   * The final commit leaves no record to compare with, so this checks that it does not repeat what an earlier run
   * flushed.
   */
  checkEnd(additions: readonly Addition[]): void {
    const types = typesOf({ types: typesIn(additions) })
    const missed = this.unkeyed.find((it) => this.ahead.has(it) && typesOf(it).some((type) => types.includes(type)))
    if (missed) throw this.mismatch(missed, `does not repeat that flush before it commits ${typesIn(additions)}`)
  }

  private async keyed(flush: FlushRecord, additions: readonly Addition[]): Promise<FlushRecord | undefined> {
    const known = this.byKey.get(flush.key as string)
    if (known) return known
    // The handler's code may have gained its flush keys since the earlier run.
    const candidates = this.unkeyed.filter((record) => this.ahead.has(record) && record.types === flush.types)
    const twins = candidates.filter((record) => haveSameEntities(record, flush))
    const twin =
      twins.find(({ payloads }) => payloads === flush.payloads) ?? twins.find((it) => areAlike(it, flush)) ?? twins[0]
    if (twin && (!this.hasSeenAhead || areAlike(twin, flush))) return twin
    if (twin) throw this.mismatch(twin, otherValues, repeatOrOmit)
    const bare = candidates.find(({ streams }) => !streams)
    return bare && (await this.missingFromLog(bare, additions, true)).length === 0 ? bare : undefined
  }

  private async byPlace(flush: FlushRecord, additions: readonly Addition[]): Promise<FlushRecord | undefined> {
    const record = this.unkeyed.find((candidate) => this.ahead.has(candidate))
    // Of two flushes that are alike, a run that has seen the first one's effect may be making either.
    if (this.doubtful.has(flush.payloads + String(flush.streams))) {
      throw this.mismatch(flush, 'has read what it wrote, and makes the same flush more than once')
    }
    if (!record) {
      const keyed = this.byStream.get(flush.streams?.[0] ?? '')?.find((it) => this.ahead.has(it))
      if (keyed && haveSameEntities(keyed, flush)) throw this.mismatch(keyed, 'flushes the like without its key')
      return undefined
    }

    if (record.types !== flush.types) throw this.mismatch(record, `flushes ${flush.types} in its place`)
    const differs = record.streams
      ? !haveSameEntities(record, flush)
      : (await this.missingFromLog(record, additions, false)).some((stream) => !this.mayBeFresh(stream))
    if (differs) throw this.mismatch(record, 'flushes them for other entities')
    if (record.streams) this.checkPayloads(record, flush)
    if (this.hasSeenAhead) {
      this.doubtful.add(flush.payloads + String(flush.streams))
      this.invocation.logger.warn(
        `${this.name} has read what it flushed before, and flushes the same ${flush.types} again, which is taken for a ` +
          `repeat. ${keyForFlush}`,
      )
    }
    return record
  }

  /**
   * If the run has not seen the effect of its earlier flushes, a different payload can only be a fresh id or a later
   * time.
   */
  private checkPayloads(record: FlushRecord, flush: FlushRecord): void {
    if (record.payloads !== flush.payloads && this.hasSeenAhead) throw this.mismatch(record, otherValues)
  }

  /** A record of the first release names no entities, so the log must show what it stands for. */
  private async missingFromLog(
    record: FlushRecord,
    additions: readonly Addition[],
    isKeyed: boolean,
  ): Promise<Stream[]> {
    const missing: Stream[] = []
    const payloads = ({ events }: Addition): string => shortHash(events.map(({ data }) => data))
    for (const addition of withSteadyStreams(this.invocation.model, additions)) {
      const commits = await likeCommits(this.invocation, addition, this.mayHaveStored)
      const wasRead = this.read.has(streamKey(addition.stream))
      if (commits.length === 0) missing.push(addition.stream)
      else if (wasRead && !commits.some((commit) => payloads(commit) === payloads(addition))) {
        throw this.mismatch(record, otherValues, isKeyed ? repeatOrOmit : keyForFlush)
      }
    }
    return missing
  }

  /** The id of an entity that the run chose by what it read does not count as a freshly generated id. */
  private mayBeFresh(stream: Stream): boolean {
    return LostIds.looksGenerated(stream.id) && !this.hasSearched && this.read.size === 0
  }

  private mismatch({ types }: FlushRecord, difference: string, advice = keyForFlush): Error {
    return new InvalidEventError(
      `An earlier run of ${this.name} flushed ${types}, and this run ${difference}. Varve cannot tell which of these ` +
        `events are new, and has stored none. ${advice}`,
    )
  }
}

function typesOf({ types }: FlushRecord): string[] {
  return types === '' ? [] : types.split(', ')
}
