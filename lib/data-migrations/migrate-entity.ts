import { loadEntity } from '../entities/load'
import { ConflictError, InvalidParameterError } from '../errors/errors'
import { readHead } from '../events/log'
import { appendNotice } from '../events/notify'
import { describeStream, type Head, type Stream, streamKey } from '../events/stream'
import type { Invocation } from '../runtime/runtime'
import type { Scope } from '../runtime/scope'
import { checkedId } from '../store/keys'
import { Retry } from '../time/retry'

/** Replaces an entity with a state that the caller made, unless it has had an event since the caller read it. */
export async function replaceEntity({ invocation, untrack }: Scope, old: Stream, entity: object): Promise<void> {
  const { model } = invocation
  const type = model.classes.storedName(model.classes.nameOf(entity) ?? old.type)
  const target = { type: model.entities.has(type) ? type : old.type, id: idOf(entity, old) }
  const read = untrack?.(target)
  if (await commitState(invocation, target, read ?? (await readHead(invocation, target)), entity)) return
  // No ConflictError: that would be taken for a passing fault, and the migration run again without end.
  throw new Error(
    `${describeStream(target)} got an event after it was read, and migrating would have undone that. ` +
      'Give migrateEntity a function from the old entity to the new, which is then run again.',
  )
}

/** Replaces an entity with what `change` makes of it, again if it gets an event meanwhile. */
export async function changeEntity(
  { invocation, untrack }: Scope,
  stream: Stream,
  change: (entity: never) => object | Promise<object>,
): Promise<void> {
  untrack?.(stream)
  const retry = new Retry(invocation, invocation.config.conflictAttempts)
  do {
    const loaded = await loadEntity(invocation, stream)
    if (loaded.data === undefined) return
    const entity = await change(invocation.model.codec.parse(loaded.data, stream.type) as never)
    if (streamKey({ ...stream, id: idOf(entity, stream) }) !== streamKey(stream)) {
      throw new InvalidParameterError(`The function that migrates ${describeStream(stream)} changed its id. Keep it.`)
    }
    if (await commitState(invocation, stream, loaded, entity)) return
  } while (await retry.again())
  throw new ConflictError(`Other writers kept changing ${describeStream(stream)}, so it was not migrated.`)
}

function idOf(entity: unknown, old: Stream): string {
  if (typeof entity !== 'object' || entity === null) {
    throw new InvalidParameterError(`${describeStream(old)} cannot be migrated to ${String(entity)}. Give an entity.`)
  }
  return checkedId(Reflect.get(entity, 'id') ?? old.id, 'The id of a migrated entity')
}

function commitState(invocation: Invocation, stream: Stream, head: Head, entity: object): Promise<boolean> {
  const { codec, classes, schemas } = invocation.model
  const data = codec.encode(classes.adopt(stream.type, entity), stream.type)
  return appendNotice(
    invocation,
    { stream, head },
    { type: 'EntityMigrated', data, schema: schemas.latest(stream.type) },
  )
}
