import ts from 'typescript'
import { answersTrue } from '../../model/auth/authorize'
import type { Problem } from '../../model/model-error'
import { answersOf } from './answers'
import { type AppClass, decoratorArguments } from './classes'
import { hasBody, returnedBy } from './functions'
import type { Mark, Marker } from './marks'
import { type Compilation, descendants, isOwnNode } from './program'
import { assignedTo, isAssignment } from './uses'

export interface Authorizers {
  readonly marks: readonly Mark[]
  readonly warnings: readonly Problem[]
}

interface Place {
  /** The authorizer, or with `key` the options that hold it. */
  readonly expression: ts.Expression
  readonly key?: string
}

/** A place where an authorizer may be given. */
interface Site extends Place {
  readonly at: ts.Node
  /** Whether it is certain that Varve gets it. The app may have an `authorize` of its own. */
  readonly isVarves: () => boolean
}

const keys = ['authorize', 'authorizeReadEvents']
const name = '$varve$answersTrue'

/** The marker returns its argument, so it does no harm to a function that is not one of Varve's authorizers. */
const marker: Marker = {
  name,
  source: `
function ${name}(given, key) {
  const value = key === undefined ? given : given?.[key]
  if (typeof value === 'function') globalThis.Reflect.set(value, globalThis.Symbol.for('${answersTrue}'), true)
  return given
}`,
}

/** Marks each authorizer that can return `true`, so that no other answer admits a caller. Warns where it cannot tell. */
export function readAuthorizers(compilation: Compilation, classes: readonly AppClass[]): Authorizers {
  const { checker, files, at } = compilation
  const marked: Place[] = []
  const doubtful = new Set<ts.Node>()
  for (const site of [
    ...files.flatMap((file) => sitesIn(checker, file)),
    ...classes.flatMap((it) => sitesOn(checker, it)),
  ]) {
    const answers = answersOf(compilation, site.expression, site.key)
    if (answers.every((answer) => answer === 'never true')) continue
    const places = answers.every((answer) => answer === 'true') ? placesToMark(compilation, site) : []
    if (places.length === 0 && site.isVarves()) doubtful.add(site.at)
    marked.push(
      ...places.filter((it) => !marked.some(({ expression, key }) => expression === it.expression && key === it.key)),
    )
  }

  const message =
    'The build cannot tell whether this authorizer answers with true, so a caller for whom it returns undefined is ' +
    'admitted, as an anonymous one is by user?.roles.includes(...). Write it as a function that returns boolean, ' +
    'or void if it refuses by throwing.'
  return {
    warnings: [...doubtful].map((node) => ({ at: at(node), message })),
    marks: marked.map(({ expression, key }) => ({ expression, marker, rest: key === undefined ? [] : [`'${key}'`] })),
  }
}

/** The marker must not run a getter before the app does, so it goes round what the getter returns. */
function placesToMark({ checker, files }: Compilation, site: Site): Place[] {
  const property = site.key === undefined ? undefined : checker.getTypeAtLocation(site.expression).getProperty(site.key)
  const getter = property?.declarations?.find(ts.isGetAccessor)
  if (!getter) return [site]
  const isEditable = files.includes(getter.getSourceFile()) && hasBody(getter)
  return isEditable ? returnedBy(getter).map((expression) => ({ expression })) : []
}

function isVarves(symbol: ts.Symbol | undefined): boolean {
  return symbol?.declarations?.some(isOwnNode) ?? false
}

/** Each `{ authorize }` and each `options.authorize = …`, wherever it goes from there. */
function sitesIn(checker: ts.TypeChecker, file: ts.SourceFile): Site[] {
  if (!file.text.includes('authorize')) return []
  const properties = descendants(file, ts.isObjectLiteralExpression).flatMap((expression) =>
    expression.properties.flatMap((at): Site[] => {
      const key = at.name && 'text' in at.name ? at.name.text : ''
      const value =
        keys.includes(key) && !assignedTo(expression) && checker.getTypeAtLocation(expression).getProperty(key)
      const expected = (): ts.Type | undefined => checker.getContextualType(expression)?.getNonNullableType()
      return value ? [{ expression, key, at, isVarves: () => isVarves(expected()?.getProperty(key)) }] : []
    }),
  )
  const assignments = descendants(file, ts.isBinaryExpression)
    .filter(isAssignment)
    .flatMap(({ left, right }): Site[] => {
      if (!ts.isPropertyAccessExpression(left) || !keys.includes(left.name.text)) return []
      return [{ expression: right, at: left, isVarves: () => isVarves(checker.getSymbolAtLocation(left)) }]
    })
  return [...properties, ...assignments]
}

/** The options of a class's decorators, which may come from a package. */
function sitesOn(checker: ts.TypeChecker, { node, decorators }: AppClass): Site[] {
  if (!decorators.some((name) => ['Command', 'Query', 'Route', 'ReadModel', 'Entity'].includes(name))) return []
  return decoratorArguments(node)
    .filter((expression) => !ts.isSpreadElement(expression))
    .flatMap((expression) =>
      keys.flatMap((key): Site[] => {
        const value = checker.getTypeAtLocation(expression).getProperty(key)
        // Options that are declared with Varve's type are a site where they are written.
        if (!value || isVarves(value)) return []
        const home = value.valueDeclaration
        const at = home && ts.isObjectLiteralExpression(home.parent) ? home : expression
        return [{ expression, key, at, isVarves: () => true }]
      }),
    )
}
