import { GraphQLSchema, validateSchema } from 'graphql'
import { toError } from '../../../base/errors'
import type { Model } from '../../../model/definitions'
import { isLegalName, type Location, type Type } from '../../../model/manifest/manifest'
import type { Problem } from '../../../model/model-error'
import type { Claim } from './registry'
import { AppSchema } from './schema'

const reserved: Claim[] = [
  ...['Query', 'Mutation', 'Subscription'].map((name) => ({ name, what: 'a root type of GraphQL' })),
  ...['String', 'Int', 'Float', 'Boolean', 'ID', 'Date', 'BigInt', 'JSON'].map((name) => ({ name, what: 'a scalar' })),
]

/** Where a problem is shown when no class is to blame. */
const nowhere = 'src'

/** What keeps a model from having a valid schema. The build asks, so that no request has to. */
export function checkSchema(model: Model): Problem[] {
  const illegal = illegalNames(model)
  if (illegal.length > 0) return illegal

  const app = new AppSchema(model)
  let schema: GraphQLSchema | Error
  try {
    schema = app.whole()
  } catch (error) {
    // GraphQL refuses a clash only after it has collected every type, and does not say where they are from.
    schema = toError(error)
  }
  const types = app.registry.claims()
  const problems = [[...reserved, ...types], app.queries, app.mutations, app.subscriptions].flatMap(clashes)
  if (problems.length > 0) return problems

  const errors =
    schema instanceof GraphQLSchema
      ? validateSchema(new GraphQLSchema({ ...schema.toConfig(), assumeValid: false }))
      : [schema]
  return errors.map(({ message }) => {
    const at = types.find(({ name }) => message.split(/\W/).includes(name))?.at ?? nowhere
    const fix = message.includes('within itself') ? ' Make one of these fields optional.' : ''
    return { at, message: `The GraphQL schema is not valid: ${message}${fix}` }
  })
}

function clashes(claims: readonly Claim[]): Problem[] {
  const owners = new Map<string, Claim>()
  return claims.flatMap((claim) => {
    const owner = owners.get(claim.name)
    if (!owner) {
      owners.set(claim.name, claim)
      return []
    }
    const [mine, other] = claim.at ? [claim, owner] : [owner, claim]
    const rival = other.at ? `${other.what} (${other.at}). Rename one of them.` : `${other.what}. Rename yours.`
    return [{ at: mine.at ?? nowhere, message: `In GraphQL, ${claim.name} would name both ${mine.what} and ${rival}` }]
  })
}

/** GraphQL throws at the first illegal name, so they are looked for in the manifest. */
function illegalNames({ manifest, commands, queries, readModels }: Model): Problem[] {
  const problems: Problem[] = []
  const seen = new Set<string>()

  function check(name: string, what: string, at: Location): void {
    if (isLegalName(name)) return
    const rule = 'letters A to Z, digits and _, with no digit or __ in front'
    problems.push({ at, message: `${what} cannot be named in GraphQL, which allows ${rule}. Rename it.` })
  }

  function visitShape(name: string): void {
    const shape = manifest.shapes[name]
    if (!shape || seen.has(name)) return
    seen.add(name)
    check(name, name, shape.at)
    for (const field of shape.fields.filter(({ hidden }) => !hidden)) {
      check(field.name, `The field "${field.name}" of ${name}`, shape.at)
      visit(field.type, shape.at)
    }
    if (shape.result) visit(shape.result, shape.at)
  }

  function visit(type: Type, at: Location): void {
    if (type.kind === 'array' || type.kind === 'set') visit(type.of, at)
    if (type.kind === 'object') visitShape(type.name)
    if (type.kind === 'enum' || type.kind === 'union') check(type.name, type.name, at)
    if (type.kind === 'union') type.members.forEach(visitShape)
  }

  for (const name of [...commands.keys(), ...queries.keys(), ...readModels.keys()]) visitShape(name)
  return problems
}
