import ts from 'typescript'
import {
  isLegalName,
  type BareType,
  type Field,
  type Interior,
  type Shape,
  type Type,
} from '../../model/manifest/manifest'
import type { Problem } from '../../model/model-error'
import { type AppClass, constructorParameters } from './classes'
import type { Decorators } from './decorators'
import { methodOf } from './functions'
import { declarerOf, hasInitializer, marksOf, type Member, membersOf, typeOfMember } from './members'
import { declaredName, type Names, pascalCase } from './names'
import type { Compilation } from './program'
import { ENDLESS, JSON_TYPE, type Site, TypeReader } from './type-reader'

/** A shape that the model refers to. */
export interface Reached {
  readonly name: string
  readonly type: ts.Type
  readonly node: ts.Node
  readonly appClass: AppClass | undefined
  readonly fields: Field[]
  /** The shapes that its stored fields can hold. */
  readonly holds: Set<string>
  result?: Shape['result']
}

const MAX_OPEN_INSTANTIATIONS = 6

/** Reads the fields of classes and object types, and of all that those refer to. */
export class ShapeReader {
  readonly reached = new Map<string, Reached>()
  readonly problems: Problem[] = []
  readonly types: TypeReader
  private readonly checker: ts.TypeChecker
  private readonly open: Reached[] = []

  constructor(
    private readonly compilation: Compilation,
    private readonly decorators: Decorators,
    private readonly classes: ReadonlyMap<ts.Node, AppClass>,
    private readonly names: Names,
  ) {
    this.checker = compilation.checker
    this.types = new TypeReader({
      compilation,
      names,
      readObject: (type, site) => this.readObject(type, site),
      refuse: (site, reason) => this.refuse(site, reason),
    })
  }

  readClass(appClass: AppClass): Reached {
    const { name, type, node } = appClass
    return this.reached.get(name) ?? this.readShape({ name, type, node, appClass })
  }

  readGetters(shape: Reached): void {
    if (!shape.appClass) return
    for (const member of membersOf(this.checker, shape.type)) {
      if (!member.getter || member.hidden || !isLegalName(member.name)) continue
      if (member.node && this.decorators.on(member.node).includes('nonExposed')) continue
      const inferred = !(member.node as ts.GetAccessorDeclaration).type
      const site = { ...this.siteOf(shape, member), inferred, holds: new Set<string>() }
      const type = this.types.read(this.awaited(typeOfMember(this.checker, member)), site)
      shape.fields.push({ name: member.name, type, computed: true })
    }
  }

  /** A command without `handle` has no result: the model reports it. */
  readResult({ name, node, type }: AppClass): Type | undefined {
    const { checker } = this
    const handle = methodOf(checker, type, 'handle')
    const signature = handle && checker.getTypeOfSymbol(handle).getCallSignatures()[0]
    if (!signature) return undefined

    const result = this.awaited(signature.getReturnType())
    const nothing = ts.TypeFlags.Void | ts.TypeFlags.Undefined | ts.TypeFlags.Never
    if ((result.isUnion() ? result.types : [result]).every(({ flags }) => flags & nothing)) return { kind: 'void' }
    return this.types.read(result, {
      node: handle.valueDeclaration ?? node,
      label: `The result of ${name}.handle`,
      hint: `${name}Result`,
      inferred: !signature.declaration?.type,
      holds: new Set(),
    })
  }

  private awaited(type: ts.Type): ts.Type {
    return this.checker.getAwaitedType(type) ?? type
  }

  private readObject(type: ts.Type, site: Site): BareType {
    const { checker } = this
    const symbol = type.getSymbol()
    const declaration = symbol?.valueDeclaration
    const appClass = declaration && this.classes.get(declaration)
    if (appClass && (type === appClass.type || !appClass.node.typeParameters)) {
      return refer(this.readClass(appClass).name, site)
    }
    if (!appClass && declaration && isClass(symbol)) return this.refuseClass(symbol.name, declaration, site)

    const members = membersOf(checker, type).filter(({ getter }) => !getter)
    const indexed = checker.getIndexInfosOfType(type).map((index) => index.type)
    if (!appClass && (indexed.length > 0 || members.length === 0 || !members.every(({ name }) => isLegalName(name)))) {
      return this.types.readJson(type, site, () => this.readRecord(indexed, members, site))
    }

    const recurring = this.open.find((shape) => shape.type === type)
    if (recurring) return refer(recurring.name, site)
    if (this.isEndless(type)) return this.refuse(site, ENDLESS)

    const wanted = declaredName(checker, type)
    const home = wanted && (type.aliasSymbol ?? symbol)?.declarations?.[0]
    const node = home && this.isInApp(home) ? home : site.node
    const { name, fresh } = this.names.claim(wanted ?? site.hint, type, node)
    if (fresh) this.readShape({ name, type, node, appClass })
    if (appClass) refer(this.readClass(appClass).name, site)
    return refer(name, site)
  }

  private readRecord(indexed: readonly ts.Type[], members: readonly Member[], site: Site): Interior {
    if (indexed.length + members.length === 0) return 'any'
    const entries = indexed.map((entry) => this.types.read(entry, site))
    const fields = members.map((it) => ({ name: it.name, type: this.types.read(typeOfMember(this.checker, it), site) }))
    // A symbol is never stored, and the checker's name for one differs from build to build.
    return { entries, fields: fields.filter(({ name }) => !name.startsWith('__@')) }
  }

  /** `Partial<A>` inside `Partial<B>` is no recursion, so only the app's own generics count. */
  private isEndless({ symbol }: ts.Type): boolean {
    const declaration = (symbol as ts.Symbol | undefined)?.declarations?.[0]
    const limit = declaration && this.isInApp(declaration) ? MAX_OPEN_INSTANTIATIONS : 4 * MAX_OPEN_INSTANTIATIONS
    return this.open.filter((shape) => shape.type.symbol === symbol).length >= limit
  }

  private readShape(identity: Pick<Reached, 'name' | 'type' | 'node' | 'appClass'>): Reached {
    const shape: Reached = { ...identity, fields: [], holds: new Set() }
    this.reached.set(shape.name, shape)
    this.open.push(shape)
    for (const member of membersOf(this.checker, shape.type)) {
      if (!member.getter) shape.fields.push(this.types.inShape(() => this.readField(shape, member)))
    }
    this.open.pop()
    return shape
  }

  private readField(shape: Reached, member: Member): Field {
    const { name, node, hidden } = member
    const parameter = shape.appClass && constructorParameters(shape.appClass).find((p) => p.name.getText() === name)
    const declarations = shape.appClass ? [node, parameter] : []
    const marks = marksOf(this.decorators, member, shape.appClass)
    const site = this.siteOf(shape, member)
    if (name.startsWith('__@') && node && this.isInApp(node))
      this.refuse(site, 'has a symbol for a name, which cannot be stored. Use a plain name')
    return {
      name,
      type: this.types.read(typeOfMember(this.checker, member), site),
      ...(declarations.some(hasInitializer) && { defaulted: true }),
      ...((hidden || marks.includes('nonExposed')) && { hidden: true }),
      ...(marks.includes('partitionKey') && { partitionKey: true }),
      ...(marks.includes('sequencedBy') && { sequenceKey: true }),
    }
  }

  private siteOf(shape: Reached, member: Member): Site {
    const { node } = member
    return {
      node: node && this.isInApp(node) ? node : shape.node,
      label: `${shape.appClass?.name ?? shape.name}.${this.checker.symbolToString(member.symbol)}`,
      hint: (declarerOf(member) ?? shape.name) + pascalCase(member.name),
      inferred: node && ts.isObjectLiteralExpression(node.parent),
      holds: shape.holds,
    }
  }

  private refuseClass(name: string, declaration: ts.Node, site: Site): BareType {
    return this.refuse(
      site,
      this.compilation.files.includes(declaration.getSourceFile())
        ? `holds the class at ${this.compilation.at(declaration)}, which Varve cannot find at run time. Declare it as \`class Name\` at the top level of its file`
        : `holds ${name}, a class from outside the app, which Varve cannot restore. Keep its data in a string, a number or a class of your own`,
    )
  }

  private refuse({ node, label }: Site, reason: string): BareType {
    this.problems.push({ at: this.compilation.at(node), message: `${label} ${reason}.` })
    return JSON_TYPE
  }

  private isInApp(node: ts.Node): boolean {
    return this.compilation.files.includes(node.getSourceFile())
  }
}

function refer(name: string, site: Site): BareType {
  site.holds.add(name)
  return { kind: 'object', name }
}

/** Built-in classes such as RegExp are declared as an interface and a variable of one name. */
function isClass({ flags, valueDeclaration }: ts.Symbol): boolean {
  if (flags & ts.SymbolFlags.Class) return true
  const paired = (flags & ts.SymbolFlags.Interface) !== 0 && (flags & ts.SymbolFlags.Variable) !== 0
  return paired && valueDeclaration?.getSourceFile().isDeclarationFile === true
}
