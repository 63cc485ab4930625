import { loadEntity } from '../../events/entities/load'
import { InvalidParameterError } from '../../base/errors'
import type { Notice } from '../../events/amendments'
import { readOpenHead } from '../../events/log'
import type { Amendment, PlacedNotice } from '../../events/notify'
import { describeStream, type Stream, streamKey } from '../../store/stream'
import type { Invocation } from '../../runtime/runtime'
import { checkedId } from '../../store/keys'

/** The name of an amendment whose state the caller made beforehand, and which is right only for the entity that it read. */
export const replacement = 'replace'

/** Replaces an entity with a state that the caller made. */
export function replaceEntity(invocation: Invocation, old: Stream, entity: object): Amendment {
  const { model } = invocation
  const type = model.classes.storedName(model.classes.nameOf(entity) ?? old.type)
  const stream = { type: model.entities.has(type) ? type : old.type, id: idOf(entity, old) }
  const notice = migrated(invocation, stream, entity)
  return {
    stream,
    name: replacement,
    noticeAfter: () => Promise.resolve(notice),
    place: async () => ({ stream, head: await readOpenHead(invocation, stream), notice }),
  }
}

/** Replaces an entity with what `change` makes of it, again if it gets an event meanwhile. */
export function changeEntity(
  invocation: Invocation,
  stream: Stream,
  change: (entity: never) => object | Promise<object>,
): Amendment {
  async function noticeFor(data: string | undefined): Promise<Notice | undefined> {
    if (data === undefined) return undefined
    const entity = await change(invocation.model.codec.parse(data, stream.type) as never)
    if (streamKey({ ...stream, id: idOf(entity, stream) }) !== streamKey(stream)) {
      throw new InvalidParameterError(`The function that migrates ${describeStream(stream)} changed its id. Keep it.`)
    }
    return migrated(invocation, stream, entity)
  }
  async function place(): Promise<PlacedNotice | undefined> {
    const { data, version, epoch } = await loadEntity(invocation, stream)
    const notice = await noticeFor(data)
    return notice && { stream, head: { version, epoch }, notice }
  }
  const noticeAfter = async (version: number): Promise<Notice | undefined> =>
    noticeFor(await (await import('../../events/history/past')).loadPast(invocation, stream, { version }))
  return { stream, name: 'change', place, noticeAfter }
}

export function touch(invocation: Invocation, stream: Stream): Amendment {
  async function place(): Promise<PlacedNotice | undefined> {
    const head = await readOpenHead(invocation, stream)
    return head.version === 0 ? undefined : { stream, head, notice: { type: 'EntityTouched', data: null } }
  }
  return { stream, name: 'touch', place }
}

function idOf(entity: unknown, old: Stream): string {
  if (typeof entity !== 'object' || entity === null) {
    throw new InvalidParameterError(`${describeStream(old)} cannot be migrated to ${String(entity)}. Give an entity.`)
  }
  return checkedId(Reflect.get(entity, 'id') ?? old.id, 'The id of a migrated entity')
}

function migrated({ model }: Invocation, { type }: Stream, entity: object): Notice {
  const data = model.codec.encode(model.classes.adopt(type, entity), type)
  return { type: 'EntityMigrated', data, schema: model.schemas.latest(type) }
}
