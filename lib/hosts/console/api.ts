import { InvalidParameterError, NotFoundError } from '../../base/errors'
import { requestTime } from '../../base/timeout'
import type { Stream } from '../../store/stream'
import { listEntityIds } from '../../events/history/entity-ids'
import type { Model } from '../../model/definitions'
import { listRows } from '../../read-models/list'
import type { App } from '../app/app'
import { type Invocation, invoke } from '../../runtime/runtime'
import { checkedId } from '../../store/keys'
import type { Answers, Diagram } from './answers'
import type { Changes } from './changes'
import { latestEvents, momentOf, pageSize, streamTypes, timelineOf } from './events'

export interface Endpoint {
  readonly method: 'GET' | 'POST'
  answer(query: URLSearchParams): Promise<unknown>
}

interface Asked {
  readonly app: App
  readonly invocation: Invocation
  readonly query: URLSearchParams
}

/** The endpoints, by path. */
export function createApi(current: () => App, directory: string, changes: Changes): Map<string, Endpoint> {
  const diagrams = new WeakMap<Model, Diagram>()

  const answers: { [Name in keyof Answers]: (asked: Asked) => Promise<Answers[Name]> } = {
    async overview({ app, invocation: { model, deadline } }) {
      const { failures, next } = await app.operate({ operation: 'listFailures' }, deadline)
      const stale = (await app.operate({ operation: 'listReadModels' }, deadline)).filter((report) => report.stale)
      return {
        name: model.manifest.name,
        entities: [...model.entities.keys()].sort(),
        streams: streamTypes(model),
        readModels: [...model.readModels.keys()].sort(),
        stale: stale.map(({ name, automatic }) => ({ name, automatic })),
        failures: { count: failures.length, more: next !== undefined },
        exampleRequest: app.exampleRequest(),
      }
    },

    async diagram({ invocation: { model } }) {
      // It needs the TypeScript parser, which is slow to load.
      const { drawDiagram } = await import('./diagram')
      const diagram = diagrams.get(model) ?? drawDiagram(model, directory)
      diagrams.set(model, diagram)
      return diagram
    },

    events: ({ invocation, query }) =>
      latestEvents(invocation, query.has('type') ? [required(query, 'type')] : streamTypes(invocation.model)),

    async ids({ invocation, query }) {
      const after = query.has('after') ? { entityID: query.get('after') } : undefined
      const { items, cursor } = await listEntityIds(invocation, required(query, 'type'), pageSize, after)
      return { items: items.map(({ entityID }) => String(entityID)), next: cursor && String(cursor.entityID) }
    },

    timeline: ({ invocation, query }) =>
      timelineOf(invocation, streamIn(query), query.has('after') ? versionIn(query, 'after') : undefined),

    moment: ({ invocation, query }) => momentOf(invocation, streamIn(query), versionIn(query, 'version')),

    async rows({ invocation, query }) {
      const name = required(query, 'name')
      const readModel = invocation.model.readModels.get(name)
      if (!readModel) throw new NotFoundError(`The app has no read model ${JSON.stringify(name)}.`)
      const filter = query.get('id') ? { id: { beginsWith: query.get('id') } } : {}
      const { items, cursor } = await listRows(invocation, readModel, {
        filter,
        limit: pageSize,
        afterCursor: cursorIn(query),
      })
      return { items, next: cursor && JSON.stringify(cursor) }
    },

    async failures({ app, invocation, query }) {
      const after = query.get('after') ?? undefined
      const { failures, next } = await app.operate({ operation: 'listFailures', after }, invocation.deadline)
      return { items: failures, next }
    },

    retry: ({ app, invocation, query }) =>
      app.operate({ operation: 'retry', id: required(query, 'id') }, invocation.deadline),

    async jobs({ app, invocation: { deadline }, query }) {
      const list = (before?: string): Promise<{ job: string }[]> =>
        app.operate({ operation: 'listJobs', before }, deadline)
      const ids = (await list(query.get('after') ?? undefined)).map(({ job }) => job)
      const items = await Promise.all(ids.map((id) => app.operate({ operation: 'readJob', id }, deadline)))
      const last = ids.at(-1)
      return { items, next: last !== undefined && (await list(last)).length > 0 ? last : undefined }
    },

    change: () => changes.next(),
  }

  return new Map(
    Object.entries(answers).map(([name, answer]): [string, Endpoint] => [
      `/console/api/${name}`,
      {
        method: name === 'retry' ? 'POST' : 'GET',
        answer(query) {
          const app = current()
          return answer({ app, query, invocation: invoke(app.runtime, app.runtime.clock.now() + requestTime) })
        },
      },
    ]),
  )
}

function required(query: URLSearchParams, name: string): string {
  return checkedId(query.get(name), `The parameter ${name}`)
}

function streamIn(query: URLSearchParams): Stream {
  return { type: required(query, 'type'), id: required(query, 'id') }
}

function versionIn(query: URLSearchParams, name: string): number {
  const text = query.get(name) ?? ''
  if (/^[1-9]\d{0,11}$/.test(text)) return Number(text)
  throw new InvalidParameterError(`The parameter ${name} must be a version: a whole number from 1 up.`)
}

function cursorIn(query: URLSearchParams): unknown {
  try {
    return JSON.parse(query.get('after') ?? 'null')
  } catch {
    throw new InvalidParameterError("The parameter after is not a cursor. Pass the previous page's next as it came.")
  }
}
