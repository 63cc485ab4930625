import ts from 'typescript'
import type { Mask } from '../../model/manifest/masks'
import type { AppClass } from './classes'
import { hasBody, returnedBy, unwrapped } from './functions'
import { type Member, membersOf } from './members'
import { typeArguments } from './names'
import type { Compilation } from './program'
import { sitesIn } from './sites'

/** Whether the API leaves out this member of a type. */
export type IsHidden = (member: Member, owner: AppClass | undefined) => boolean

/** How often a generic type is followed into itself, since it may expand without end. */
const maxRepeats = { app: 6, library: 2 }
const maxDepth = 200

/** Reads any type as a mask. It refuses nothing and claims no name, so it can read what the schema has no type for. */
export class MaskReader {
  readonly masks: Mask[] = []
  private readonly checker: ts.TypeChecker
  private readonly places = new Map<ts.Type, number>()
  private readonly open: ts.Type[] = []

  constructor(
    private readonly compilation: Compilation,
    private readonly classes: ReadonlyMap<ts.Node | undefined, AppClass>,
    private readonly isHidden: IsHidden,
  ) {
    this.checker = compilation.checker
  }

  read(given: ts.Type): number {
    const type =
      given.flags & ts.TypeFlags.Instantiable ? (this.checker.getBaseConstraintOfType(given) ?? given) : given
    const known = this.places.get(type)
    if (known !== undefined) return known
    const place = this.add({})
    if (this.isEndless(type)) return place
    this.places.set(type, place)
    this.open.push(type)
    this.masks[place] = this.describe(type)
    this.open.pop()
    return place
  }

  /** The type that a method declares, and then what its body returns, which says more where that is `any`. */
  readResult(method: ts.Symbol | undefined): number[] {
    const signature = method && this.checker.getTypeOfSymbol(method).getCallSignatures()[0]
    if (!signature) return []
    const { declaration } = signature
    const returned = hasBody(declaration) ? returnedBy(declaration) : []
    const places = [this.readAwaited(signature.getReturnType()), this.readAnyOf(returned.flatMap(sitesIn))]
    // Inference may drop a class in favour of a literal that has the same fields.
    return declaration?.type ? places : places.reverse()
  }

  readAnyOf(expressions: readonly ts.Expression[]): number {
    // A field is hidden if the value's own type hides it, or the one that it is asserted to have.
    const nodes = new Set(expressions.flatMap((it) => [it, unwrapped(it)]))
    return this.add({ oneOf: [...nodes].map((it) => this.readAwaited(this.checker.getTypeAtLocation(it))) })
  }

  private readAwaited(type: ts.Type): number {
    return this.read(this.checker.getAwaitedType(type) ?? type)
  }

  private add(mask: Mask): number {
    return this.masks.push(mask) - 1
  }

  private readUnion(types: readonly ts.Type[]): number {
    return this.add({ oneOf: types.map((type) => this.read(type)) })
  }

  private describe(type: ts.Type): Mask {
    const { checker } = this
    if (type.isUnion()) return { oneOf: type.types.filter(isStructure).map((member) => this.read(member)) }
    if (!isStructure(type) || type.getCallSignatures().length + type.getConstructSignatures().length > 0) return {}
    const parts = type.isIntersection() ? type.types : [type]
    for (const part of parts) {
      const collection = this.describeCollection(part)
      if (collection) return collection
    }
    if (parts.every((part) => this.isLibraryData(part))) return {}

    const owner = this.classes.get(type.getSymbol()?.valueDeclaration)
    const members = membersOf(checker, type)
    const shown = members.filter((member) => !this.isHidden(member, owner))
    const indexed = checker.getIndexInfosOfType(type).map((index) => index.type)
    const toJson = type.getProperty('toJSON')
    return {
      class: owner?.name,
      hides: this.hiddenNames(type).filter((name) => !shown.some((member) => member.name === name)),
      fields: Object.fromEntries(
        shown.map(({ name, symbol }) => [name, this.readAwaited(checker.getTypeOfSymbol(symbol))]),
      ),
      values: indexed.length > 0 ? this.readUnion(indexed) : undefined,
      required: Object.fromEntries(shown.flatMap((member) => this.requirementOf(member))),
      json: toJson && this.readResult(toJson),
    }
  }

  private describeCollection(type: ts.Type): Mask | undefined {
    const { checker } = this
    const contents = typeArguments(checker, type)
    if (checker.isTupleType(type)) {
      const { fixedLength } = (type as ts.TupleTypeReference).target
      const fixed = contents.slice(0, fixedLength).map((element, index) => [index, this.read(element)] as const)
      return { fields: Object.fromEntries(fixed), elements: this.readUnion(contents.slice(fixedLength)) }
    }
    const name = this.isInApp(type) ? '' : (type.getSymbol()?.name ?? '')
    const [first, second] = contents
    if (first && second && /^(Readonly)?Map$/.test(name)) {
      return { elements: this.add({ fields: { 0: this.read(first), 1: this.read(second) }, elements: null }) }
    }
    if (first && /^(Readonly)?(Array|Set)$/.test(name)) return { elements: this.read(first) }
    // An interface may extend an array.
    const element = checker.isArrayLikeType(type) ? type.getNumberIndexType() : undefined
    return element && { elements: this.read(element) }
  }

  /** A copy has the private fields of its original, though its type does not list them. */
  private hiddenNames(type: ts.Type, seen = new Set<ts.Type>()): string[] {
    if (seen.has(type) || !isStructure(type)) return []
    seen.add(type)
    const owner = this.classes.get(type.getSymbol()?.valueDeclaration)
    const own = membersOf(this.checker, type).filter((member) => this.isHidden(member, owner))
    const copied = this.originalsOf(type).flatMap((original) => this.hiddenNames(original, seen))
    return [...new Set([...own.map(({ name }) => name), ...copied])]
  }

  /** The types that one is made from by a spread, by a rest pattern, or by `Omit` and its kin. */
  private originalsOf(type: ts.Type): readonly ts.Type[] {
    if (type.isUnionOrIntersection()) return type.types
    const typeAt = (node: ts.Node): ts.Type => this.checker.getApparentType(this.checker.getTypeAtLocation(node))
    const node = type.getSymbol()?.declarations?.[0]
    if (node && ts.isObjectLiteralExpression(node)) {
      return node.properties.filter(ts.isSpreadAssignment).map(({ expression }) => typeAt(expression))
    }
    if (node && ts.isBindingElement(node)) return [typeAt(node.parent)]
    return node && ts.isMappedTypeNode(node) ? (type.aliasTypeArguments?.slice(0, 1) ?? []) : []
  }

  private requirementOf({ name, symbol, getter }: Member): [string, (string | number)[] | null][] {
    const type = this.checker.getTypeOfSymbol(symbol)
    const members = type.isUnion() ? type.types : [type]
    const mayLack = ts.TypeFlags.Undefined | ts.TypeFlags.Any | ts.TypeFlags.Unknown
    if (getter || members.some(({ flags }) => flags & mayLack)) return []
    const values = members.flatMap((member) =>
      member.isStringLiteral() || member.isNumberLiteral() ? member.value : [],
    )
    return [[name, values.length === members.length ? values : null]]
  }

  /** A named type of a library can hold one of the app's only as a type argument. */
  private isLibraryData(type: ts.Type): boolean {
    const isNamed = ((type.getSymbol()?.flags ?? 0) & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface)) !== 0
    return isNamed && !this.isInApp(type) && typeArguments(this.checker, type).length === 0
  }

  private isEndless(type: ts.Type): boolean {
    const symbol = type.getSymbol()
    if (this.open.length > maxDepth) return true
    const isInApp = this.isInApp(type)
    // `Partial<A>` inside `Partial<B>` is no recursion, and nor is an array inside an array.
    if (!symbol || (!isInApp && /^(__type|(Readonly)?(Array|Set|Map))$/.test(symbol.name))) return false
    return this.open.filter((outer) => outer.getSymbol() === symbol).length >= maxRepeats[isInApp ? 'app' : 'library']
  }

  private isInApp(type: ts.Type): boolean {
    const { program, files } = this.compilation
    return (type.getSymbol()?.declarations ?? []).every((node) => {
      const file = node.getSourceFile()
      return files.includes(file) || program.getRootFileNames().includes(file.fileName)
    })
  }
}

function isStructure(type: ts.Type): boolean {
  return type.isUnionOrIntersection() ? type.types.some(isStructure) : (type.flags & ts.TypeFlags.Object) !== 0
}
