import { InvalidParameterError, LimitExceededError } from '../../base/errors'
import { isUntyped } from '../manifest/api-types'
import type { Model } from '../definitions'
import type { Field, Type } from '../manifest/manifest'
import { type Declared, declaredField, type Types, visibleParts } from '../values/hidden'
import { isRecord } from '../values/record'
import { elementsOf, isAbsent, ownField } from './compare'
import { negate, operators, type OperatorTools, refuse, type Test } from './operators'
import { patternCompiler } from './patterns'

export type { FilterFor } from './filter-for'

/** The class whose instances a filter selects. */
export interface Subject {
  readonly model: Pick<Model, 'manifest' | 'classes'>
  readonly name: string
}

export const maxDepth = 32
const maxTerms = 2000
const combinators = ['and', 'or', 'not', 'isDefined']

/** In the filter of a field: holds terms that see its value without the hidden fields in it. */
export const visibleOnly = '$visible'

/** Where a term is in the filter, and the declared type of the value that it tests, if that is known. */
interface Place {
  readonly path: string
  readonly depth: number
  readonly type: Type | undefined
  readonly isRow: boolean
}

/**
 * The one evaluator of filters. It checks the whole filter before any row is read.
 *
 * A field may share its name with an operator, since a field takes a filter and an operator a value.
 * Only `not` and `includes` can take either, and `subject` settles those. It also catches misspelt fields.
 */
export async function compileFilter(filter: unknown, subject?: Subject): Promise<(row: object) => boolean> {
  const tools: OperatorTools = { compilePattern: patternCompiler(), countTerm }
  let terms = 0

  function countTerm(): void {
    if (++terms > maxTerms) throw new LimitExceededError(`The filter has more than ${maxTerms} terms. Use \`in\`.`)
  }

  function declaredFields(name: string | undefined): readonly Field[] | undefined {
    return name === undefined ? undefined : subject?.model.manifest.shapes[name]?.fields
  }

  async function all(filter: unknown, place: Place): Promise<Test> {
    if (isAbsent(filter)) return () => true
    if (!isRecord(filter)) return refuse(place.path, 'a filter, which is an object')
    if (place.depth > maxDepth) throw new LimitExceededError(`The filter is nested more than ${maxDepth} levels deep.`)
    const tests: Test[] = []
    for (const [key, operand] of Object.entries(filter)) {
      countTerm()
      tests.push(await term(key, operand, { ...place, path: `${place.path}.${key}`, depth: place.depth + 1 }))
    }
    return (value) => tests.every((test) => test(value))
  }

  async function term(key: string, operand: unknown, place: Place): Promise<Test> {
    const fields = declaredFields(place.type?.kind === 'object' ? place.type.name : undefined)
    const declared = fields?.find(({ name }) => name === key)
    const operator = place.isRow ? undefined : operators.get(key)
    const takesObject = key === 'not' || (key === 'includes' && operator !== undefined)

    if (declared && (isRecord(operand) || isAbsent(operand))) return field(key, operand, place, declared)
    if (isRecord(operand) && !takesObject) return field(key, operand, place, undefined)
    if (operator) return operator(operand, place.path, tools)
    if (isAbsent(operand) && (combinators.includes(key) || (place.isRow && !fields))) return () => true

    switch (key) {
      case 'and':
      case 'or': {
        if (!Array.isArray(operand)) return refuse(place.path, 'an array of filters')
        const tests: Test[] = []
        for (const [index, branch] of operand.entries()) {
          const before = terms
          if (!isAbsent(branch)) tests.push(await all(branch, { ...place, path: `${place.path}[${index}]` }))
          // An empty member costs as much as any other.
          if (terms === before) countTerm()
        }
        return key === 'and' ? (value) => tests.every((t) => t(value)) : (value) => tests.some((t) => t(value))
      }
      case 'not':
        return negate(await all(operand, place))
      case 'isDefined':
        if (typeof operand !== 'boolean') return refuse(place.path, 'true or false')
        return (value) => isAbsent(value) !== operand
      default:
        throw unknownKey(place)
    }
  }

  async function field(name: string, filter: unknown, place: Place, declared: Field | undefined): Promise<Test> {
    const { path, type } = place
    if (declared?.computed) throw new InvalidParameterError(`${path} is a getter. Filter on a stored field.`)
    if (!declared && type && type.kind !== 'json' && type.kind !== 'union') {
      if (operators.has(name) && !place.isRow) refuse(path, 'a value, not an object')
      throw unknownField(path, type.kind === 'object' ? type.name : `a value of type ${type.kind}`)
    }
    // What the API has as JSON is filtered as JSON: any field may be named.
    const isJson = declared && subject && isUntyped(subject.model.manifest, declared.type)
    const inner = { ...place, type: isJson ? undefined : declared?.type, isRow: false }
    if (!subject || type?.kind !== 'object' || !isRecord(filter) || !Object.hasOwn(filter, visibleOnly)) {
      const test = await all(filter, inner)
      return (owner) => test(ownField(owner, name))
    }
    const { model } = subject
    const { [visibleOnly]: confined, ...rest } = filter
    const [visible, whole] = [await all(confined, inner), await all(rest, inner)]
    return (owner) => {
      const value = ownField(owner, name)
      const types = isRecord(owner) ? declaredField(model, owner, type.name, name) : []
      return whole(value) && visible(withoutHidden(model, value, types))
    }
  }

  const type: Type | undefined = subject && { kind: 'object', name: subject.name }
  return all(filter, { path: 'filter', depth: 0, type, isRow: true })
}

function withoutHidden(model: Types, value: unknown, declared: Declared): unknown {
  if (!isRecord(value) && !elementsOf(value)) return value
  return visibleParts(model, value as object, declared, (part, types) => withoutHidden(model, part, types))
}

export function unknownField(path: string, owner: string): Error {
  return new InvalidParameterError(`${path} is neither an operator nor a field of ${owner}.`)
}

function unknownKey({ path, isRow }: Place): Error {
  const known = [...(isRow ? [] : operators.keys()), ...combinators].join(', ')
  return new InvalidParameterError(
    `${path} is not an operator here: use one of ${known}. If it is a field, give it a filter such as { eq: value }.`,
  )
}
