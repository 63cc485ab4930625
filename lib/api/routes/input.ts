import { isDeepStrictEqual } from 'node:util'
import { InvalidParameterError, VarveError } from '../../base/errors'
import type { RouteRequest } from '../../model/declarations'
import type { Model, RouteDefinition } from '../../model/definitions'
import type { Type } from '../../model/manifest/manifest'
import type { Fields } from '../../model/values/classes'
import { inputFields, readInput } from '../../model/values/input'
import { isRecord } from '../../model/values/record'

type Entries = [name: string, value: unknown][]

const formats = {
  json: { mediaType: 'application/json', pattern: /^application\/([\w.-]+\+)?json\s*(;|$)/i },
  form: { mediaType: 'application/x-www-form-urlencoded', pattern: /^application\/x-www-form-urlencoded\s*(;|$)/i },
}

/** A fresh, checked copy of a route's fields, gathered from the path, the query string and the body. */
export function routeInput(model: Model, route: RouteDefinition, request: RouteRequest): Fields {
  const { name } = route
  const types = new Map(inputFields(model.manifest, name).map((field) => [field.name, field.type]))

  function fromTexts(pairs: Iterable<[string, string]>): Entries {
    const texts = new Map<string, string[]>()
    for (const [key, text] of pairs) if (!texts.get(key)?.push(text)) texts.set(key, [text])
    return [...texts].map(([key, all]) => {
      const type = types.get(key)
      if (!type) return [key, all]
      if (type.kind === 'array' || type.kind === 'set') return [key, all.map((text) => fromText(model, type.of, text))]
      if (all.length > 1) throw new InvalidParameterError(`${name}.${key} is given ${all.length} times. Send it once.`)
      return [key, fromText(model, type, all[0] as string)]
    })
  }

  function fromBody(): Entries {
    if (route.body === 'raw' || request.rawBody.length === 0) return []
    const { mediaType, pattern } = formats[route.body]
    if (!pattern.test(request.headers.get('content-type') ?? '')) {
      throw new VarveError(`${name} takes a body with the Content-Type ${mediaType}.`, 'UnsupportedMediaTypeError')
    }
    return route.body === 'form' ? fromTexts(new URLSearchParams(request.rawBody.toString())) : fromJson(request)
  }

  // A signature covers the body, so whoever replays one must not be able to add fields in the URL.
  const query = route.authenticate && request.method !== 'GET' && request.method !== 'HEAD' ? [] : request.query
  const given = new Map<string, unknown>()
  for (const [key, value] of [...fromTexts(Object.entries(request.params)), ...fromTexts(query), ...fromBody()]) {
    if (types.has(key) && given.has(key) && !isDeepStrictEqual(given.get(key), value)) {
      throw new InvalidParameterError(`${name}.${key} has two values among the path, query and body. Send it once.`)
    }
    given.set(key, value)
  }
  return readInput(model, name, Object.fromEntries(given), { ignoreUnknown: route.unknownFields === 'ignore' })
}

function fromJson({ rawBody }: RouteRequest): Entries {
  let value: unknown
  try {
    value = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(rawBody))
  } catch {
    throw new InvalidParameterError('The body is not JSON in UTF-8.')
  }
  if (!isRecord(value)) throw new InvalidParameterError('The body must be a JSON object.')
  return Object.entries(value)
}

/** What JSON would have carried. Text that does not fit its type is left for `readInput` to refuse. */
function fromText({ manifest }: Model, type: Type, text: string): unknown {
  switch (type.kind) {
    case 'number':
      return /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text) ? Number(text) : text
    case 'boolean':
      return text === 'true' || (text === 'false' ? false : text)
    case 'enum':
      return Object.values(manifest.enums[type.name] ?? {}).find((member) => String(member) === text) ?? text
    case 'object':
    case 'union':
    case 'map':
      try {
        return JSON.parse(text)
      } catch {
        return text
      }
    default:
      return text
  }
}
