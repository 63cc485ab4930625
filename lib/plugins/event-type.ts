import { randomUUID } from 'node:crypto'
import { toAdditions } from '../events/additions'
import type { Addition } from '../events/append'
import { commitItem } from '../events/commit'
import { checkCommitSize } from '../events/commit-limits'
import { streamKey } from '../store/stream'
import type { Model } from '../model/definitions'
import { storeLimits } from '../store/limits'
import { inputFields, readInput } from '../model/values/input'
import type { EventType } from '../model/plugin'

/** `given` is the name of a class, or the one that it is stored under. */
export function eventTypeOf(model: Model, given: string): EventType | undefined {
  const { classes, manifest } = model
  const definition = model.events.get(classes.storedName(given))
  const type = classes.classOf(given)
  const name = type && classes.nameOfClass(type)
  if (!definition || name === undefined) return undefined
  return {
    name,
    entity: definition.kind === 'event' ? definition.entity : undefined,
    fields: inputFields(manifest, name),
    types: manifest,
    create(input) {
      const event = classes.construct(name, readInput(model, name, input))
      const [addition] = toAdditions(model, [event]) as [Addition]
      const bytes = Buffer.byteLength(JSON.stringify(addition.events))
      if (bytes > storeLimits.itemBytes / 2) checkSize(addition)
      return { event, stream: streamKey(addition.stream), bytes }
    },
  }
}

function checkSize(addition: Addition): void {
  const id = randomUUID()
  const commit = { ...addition, id, requestId: id, at: new Date().toISOString(), depth: 0, version: 1, epoch: 0 }
  checkCommitSize(commit, commitItem(commit))
}
