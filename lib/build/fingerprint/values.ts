import ts from 'typescript'
import type { Shape } from '../../model/manifest/manifest'
import type { AppClass } from '../source/classes'
import { membersOf, typeOfMember } from '../source/members'
import { typeArguments } from '../source/names'
import type { AppGraph } from './app'
import { IMPLICIT } from './members'
import { isStatic, keyOf } from './syntax'
import { addTo, byText, createUnit, type Edge, type Unit } from './unit'

const MAX_DEPTH = 30
/** Varve calls these on a command or an event, and never on a value inside one. */
const NOT_OF_VALUES = ['handle', 'entityID']

/** Connects stored classes to those that the codec can put into their fields, which their code need never name. */
export class Values {
  private readonly checker: ts.TypeChecker
  private readonly heirs = new Map<ts.Node, AppClass[]>()
  private readonly byProperty = new Map<string, AppClass[]>()
  private readonly places = new Map<string, Unit>()
  /** The classes that would make a difference to code that meets an instance of them. */
  private readonly lively = new Map<AppClass, string[]>()

  constructor(
    private readonly app: AppGraph,
    private readonly shapes: ReadonlyMap<AppClass, Shape>,
  ) {
    this.checker = app.compilation.checker
    for (const [appClass, { fields }] of [...shapes].sort(([a], [b]) => byText(a.name, b.name))) {
      for (const base of appClass.lineage.slice(1)) addTo(this.heirs, base, appClass)
      const names = [...methodsOf(appClass), ...fields.flatMap(({ name, defaulted }) => (defaulted ? [name] : []))]
      if (names.length === 0) continue
      this.lively.set(appClass, names)
      for (const { name } of appClass.type.getProperties()) addTo(this.byProperty, name, appClass)
    }
  }

  connect(appClass: AppClass, head: Unit): void {
    const shape = this.shapes.get(appClass)
    if (!shape) return
    head.text += JSON.stringify(describeShape(shape, appClass))
    const edges = new Map<string, Edge>()
    const seen = new Set<ts.Type>()
    const hold = (held: AppClass): void => void edges.set(held.name, this.edgeTo(held))

    const visit = (type: ts.Type, depth: number): void => {
      if (seen.has(type) || depth > MAX_DEPTH) return
      seen.add(type)
      const declaration = type.getSymbol()?.valueDeclaration
      const held = declaration && this.app.classes.get(declaration)
      if (held) [held, ...(this.heirs.get(held.node) ?? [])].forEach(hold)
      const needs = this.needsOf(type)
      if (needs) edges.set(`{${needs.join()}}`, { label: 'fits', to: this.placeFor(needs) })
      for (const inner of this.partsOf(type, held)) visit(inner, depth + 1)
    }

    if (shape.fields.length > 0) for (const type of this.fieldTypes(appClass.type)) visit(type, 0)
    const isStored = appClass.decorators.some((name) => ['Entity', 'Event', 'ReadModel'].includes(name))
    if (isStored)
      this.heirs
        .get(appClass.node)
        ?.filter(({ decorators }) => decorators.length === 0)
        .forEach(hold)
    head.edges.push(...[...edges].sort(([a], [b]) => byText(a, b)).map(([, edge]) => edge))
  }

  private edgeTo({ node }: AppClass): Edge {
    return { label: 'holds', to: this.app.owners.get(node) }
  }

  private fieldTypes(type: ts.Type): ts.Type[] {
    return membersOf(this.checker, type).flatMap((it) => (it.getter ? [] : [typeOfMember(this.checker, it)]))
  }

  private partsOf(type: ts.Type, held: AppClass | undefined): readonly ts.Type[] {
    const { checker } = this
    if (type.isUnionOrIntersection()) return isBranded(type) ? [] : type.types
    if (type.flags & ts.TypeFlags.Instantiable) return [checker.getBaseConstraintOfType(type) ?? checker.getNeverType()]
    if (!(type.flags & ts.TypeFlags.Object)) return []
    if (held || this.isBuiltIn(type)) return typeArguments(checker, type)
    return [...this.fieldTypes(type), ...checker.getIndexInfosOfType(type).map((index) => index.type)]
  }

  /** The compiler lets any class stand for a type if it has these properties. */
  private needsOf(type: ts.Type): string[] | undefined {
    const { Any, Unknown, NonPrimitive, Object: Structured } = ts.TypeFlags
    if (type.flags & (Any | Unknown | NonPrimitive)) return []
    if (!(type.flags & Structured) || this.isBuiltIn(type)) return undefined
    if (this.checker.getIndexInfosOfType(type).length > 0) return undefined
    const required = type.getProperties().filter(({ flags }) => !(flags & ts.SymbolFlags.Optional))
    // The names of symbols and of `#private` members differ from one compilation to the next.
    return required.flatMap(({ name }) => (/^(__@|__#|#)/.test(name) ? [] : [name])).sort(byText)
  }

  private isBuiltIn(type: ts.Type): boolean {
    if (this.checker.isArrayType(type) || this.checker.isTupleType(type)) return true
    return /^((Readonly)?(Set|Map)|Date|Buffer|Uint8Array)$/.test(type.getSymbol()?.name ?? '')
  }

  /**
   * Leads to the classes that fit a type. Where that says little, as `unknown` does, or where the class has another
   * job, as a command has, it counts only if the code names one of its methods or defaults.
   */
  private placeFor(needs: readonly string[]): Unit {
    const known = this.places.get(needs.join())
    if (known) return known
    const place = createUnit('other')
    this.places.set(needs.join(), place)
    const [first] = needs
    for (const appClass of first === undefined ? this.lively.keys() : (this.byProperty.get(first) ?? [])) {
      if (!needs.every((name) => appClass.type.getProperty(name))) continue
      const when = this.lively.get(appClass) ?? []
      const hasDefaults = this.shapes.get(appClass)?.fields.some(({ defaulted }) => defaulted)
      const isSure = first !== undefined || hasDefaults || when.some((name) => IMPLICIT.has(name) || name === '')
      place.edges.push({ ...this.edgeTo(appClass), ...(!(isSure && appClass.decorators.length === 0) && { when }) })
    }
    return place
  }
}

function isBranded(type: ts.UnionOrIntersectionType): boolean {
  const { StringLike, NumberLike, BigIntLike } = ts.TypeFlags
  return type.isIntersection() && type.types.some(({ flags }) => flags & (StringLike | NumberLike | BigIntLike))
}

/** A computed name is empty. */
function methodsOf({ lineage }: AppClass): string[] {
  return lineage
    .filter(ts.isClassLike)
    .flatMap(({ members }) =>
      members.filter((it) => (ts.isMethodDeclaration(it) || ts.isAccessor(it)) && !isStatic(it)),
    )
    .map((member) => keyOf(member) ?? '')
    .filter((name) => !NOT_OF_VALUES.includes(name))
}

/** The codec goes by the tags in the stored text, and takes no more than this from the manifest. */
function describeShape({ fields, parameters, opaque }: Shape, { decorators }: AppClass): unknown[] {
  const defaulted = fields.flatMap(({ name, defaulted }) => (defaulted ? [name] : []))
  // A filter may name only a declared field, a key is made of these, and an id is compared by its type.
  const row = decorators.includes('ReadModel')
    ? fields
        .filter(({ computed }) => !computed)
        .map(({ name, type, sequenceKey }) => [name, sequenceKey, name === 'id' && type.kind === 'number'])
    : []
  return [defaulted, defaulted.length > 0 && parameters, opaque, row]
}
