import { InvalidParameterError } from '../../base/errors'
import { isUntyped } from '../manifest/api-types'
import type { Type } from '../manifest/manifest'
import { hiddenNames, type Types } from '../values/hidden'
import { isFromClient } from '../values/input'
import { isRecord } from '../values/record'
import { isAbsent } from './compare'
import { maxDepth, unknownField, visibleOnly } from './filter'

/** Whether a client wrote this part of a request, and not the app's code. */
type IsClients = (part: object) => boolean

/** Deeper than any filter that is accepted. */
const tooDeep = 4 * maxDepth

/** Who wrote a query. The app's code may pass on parts of its input, and those are still a client's. */
export type Author = 'client' | 'app'

/** The filter to run for a query, so that no client learns of a hidden field by what is selected or by its order. */
export function confinedFilter(
  model: Types,
  readModel: string,
  { filter, sortBy }: { readonly filter?: unknown; readonly sortBy?: unknown },
  author: Author,
): unknown {
  if (hiddenNames(model).size === 0) return filter
  const isClients = author === 'client' ? () => true : isFromClient
  refuseHiddenOrder(model, readModel, sortBy, isClients)
  return confineTerms(model, readModel, filter, isClients)
}

/**
 * Keeps a client's terms from testing hidden fields. A term that may reach one through JSON is marked, so that it sees
 * the value as the client would. The mark is data, so it lasts through hooks and in a stored subscription, and the
 * terms that the app's code adds still see everything.
 */
function confineTerms(model: Types, readModel: string, root: unknown, isClients: IsClients): unknown {
  const { manifest } = model
  const names = hiddenNames(model)
  const isSent = (holder: object, operand: unknown): boolean =>
    isClients(holder) || (isRecord(operand) && isClients(operand))

  function namesHidden(part: unknown, author: Author, depth: number): boolean {
    if (depth > tooDeep) return author === 'client'
    if (Array.isArray(part)) return part.some((element) => namesHidden(element, author, depth + 1))
    if (!isRecord(part)) return false
    return Object.entries(part).some(
      ([key, operand]) =>
        (names.has(key) && isSent(part, operand) === (author === 'client')) || namesHidden(operand, author, depth + 1),
    )
  }

  function confine(filter: unknown, shape: string, path: string, depth: number): unknown {
    if (!isRecord(filter) || depth > tooDeep) return filter
    const terms = Object.entries(filter).map(([key, operand]): [string, unknown] => {
      const inner = (part: unknown, name = shape): unknown => confine(part, name, `${path}.${key}`, depth + 1)
      if (Array.isArray(operand)) return [key, key === 'and' || key === 'or' ? operand.map((it) => inner(it)) : operand]
      const field = manifest.shapes[shape]?.fields.find(({ name }) => name === key)
      if (!field) return [key, key === 'not' ? inner(operand) : operand]
      if (field.hidden && isSent(filter, operand)) throw unknownField(`${path}.${key}`, shape)
      const { type } = field
      if (type.kind === 'object' && !isUntyped(manifest, type)) return [key, inner(operand, type.name)]
      if (!holdsFields(type) || !namesHidden(operand, 'client', depth)) return [key, operand]
      // The mark would blind the app's own term too, and that may be what keeps rows from this client.
      if (namesHidden(operand, 'app', depth)) throw new InvalidParameterError(`${path}.${key} names an unknown field.`)
      return [key, { [visibleOnly]: operand }]
    })
    return Object.fromEntries(terms)
  }

  return confine(root, readModel, 'filter', 0)
}

/** Whether a path, such as `['address', 'city']`, passes through a hidden field. Within JSON, whether it may. */
export function isHiddenPath(model: Types, shape: string, [first, ...rest]: readonly string[]): boolean {
  const field = model.manifest.shapes[shape]?.fields.find(({ name }) => name === first)
  if (!field || field.hidden) return field !== undefined
  const { type } = field
  if (type.kind === 'object' && !isUntyped(model.manifest, type)) return isHiddenPath(model, type.name, rest)
  return rest.some((name) => hiddenNames(model).has(name))
}

/** An order tells much about the values that it follows. GraphQL's schema admits no such order in the first place. */
function refuseHiddenOrder(model: Types, readModel: string, sortBy: unknown, isClients: IsClients): void {
  function check(step: unknown, path: readonly string[], isSent: boolean): void {
    if (isAbsent(step)) return
    if (!isRecord(step)) {
      if (!isSent || !isHiddenPath(model, readModel, path)) return
      throw new InvalidParameterError(`sortBy.${path.join('.')} is not a field of ${readModel}.`)
    }
    for (const [name, next] of Object.entries(step)) check(next, [...path, name], isSent || isClients(step))
  }
  check(sortBy, [], false)
}

function holdsFields(type: Type): boolean {
  return 'of' in type ? holdsFields(type.of) : ['json', 'object', 'union'].includes(type.kind)
}
