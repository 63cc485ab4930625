import { noticeEvent } from '../../events/amendments'
import type { StoredEvent } from '../../events/commit'
import { describeStream, isTopic } from '../../store/stream'
import { migrationEntity } from '../../model/data-migrations'
import type { Model } from '../../model/definitions'
import type { Json } from '../../model/values/codec'
import type { BoosterEvent } from './events'
import { note, type Report } from './report'
import { type OnDamage, Restorer } from './values'

/** Returns a function that turns Booster's event into the one that Varve would have stored, and reports what is amiss. */
export function eventConverter(model: Model, report: Report): (event: BoosterEvent) => StoredEvent {
  const { classes, codec, schemas } = model
  const restorer = new Restorer(model)
  const fieldsOf = ({ value }: BoosterEvent): Record<string, unknown> =>
    codec.decode(value, undefined) as Record<string, unknown>

  /** Shapes go by today's names, and events by their stored ones. */
  function shapeAt(name: string, version: number): string | undefined {
    const type = classes.classOf(schemas.classAt(name, version) ?? '')
    return type && classes.nameOfClass(type)
  }

  function restored(event: BoosterEvent, name: string, shape: string): Json {
    const onDamage: OnDamage = (kind, path) => note(report, kind, path, event)
    return codec.encode(restorer.fields(fieldsOf(event), shape, name, onDamage), name)
  }

  function migrated(event: BoosterEvent): StoredEvent {
    const { type } = event.stream
    if (event.from) note(report, 'moved', `${event.from.type} to ${type}`, event)
    if (!model.entities.has(type)) {
      note(report, 'unknownStream', type, event)
      return noticeEvent({ type: 'EntityMigrated', schema: 1, data: event.value })
    }
    const shapes = Array.from({ length: schemas.latest(type) }, (_, index) => shapeAt(type, index + 1) as string)
    const fits = restorer.bestFits(fieldsOf(event), shapes)
    if (fits.length > 1) note(report, 'unknownVersion', type, event)
    const shape = fits.at(-1) as string
    return noticeEvent({
      type: 'EntityMigrated',
      schema: shapes.lastIndexOf(shape) + 1,
      data: restored(event, type, shape),
    })
  }

  function domain(event: BoosterEvent): StoredEvent {
    const { stream, schema, value } = event
    const type = classes.storedName(event.type)
    if (stream.type === migrationEntity) return { type, schema, data: value }

    const entity = model.entities.get(stream.type)
    const isKnown = model.events.has(type)
    if (isTopic(stream) ? !isKnown : !entity) note(report, 'unknownStream', isTopic(stream) ? type : stream.type, event)
    else if (entity && !entity.reducers.has(type)) note(report, 'unknownEvent', type, event)

    const shape = isKnown ? shapeAt(type, schema) : undefined
    if (isKnown && !shape) note(report, 'newerSchema', `${type}, version ${schema}`, event)
    return { type, schema, data: shape ? restored(event, type, shape) : value }
  }

  return (event) => {
    try {
      if (event.kind === 'touched') return noticeEvent({ type: 'EntityTouched', data: null })
      return event.kind === 'migrated' ? migrated(event) : domain(event)
    } catch (cause) {
      throw new Error(`${event.type} of ${describeStream(event.stream)} at ${event.at}: ${String(cause)}`, { cause })
    }
  }
}
