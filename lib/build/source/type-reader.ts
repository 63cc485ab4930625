import ts from 'typescript'
import type { BareType, Interior, Manifest, Type } from '../../model/manifest/manifest'
import { declaredName, isUuid, legalMembers, type Names, typeArguments } from './names'
import type { Compilation } from './program'

/** Where a type is used. */
export interface Site {
  readonly node: ts.Node
  /** `Order.lines`, for messages. */
  readonly label: string
  /** `OrderLines`: the name for a type that has none. */
  readonly hint: string
  /** The type comes from a function's body, where an ordinary type error must not fail the build. */
  readonly inferred?: boolean
  /** Collects the shapes that a value here can hold, inside JSON too. */
  readonly holds: Set<string>
}

export interface TypeContext {
  readonly compilation: Compilation
  readonly names: Names
  readonly readObject: (type: ts.Type, site: Site) => BareType
  readonly refuse: (site: Site, reason: string) => BareType
}

export const JSON_TYPE = { kind: 'json' } as const
const ANY_JSON = { kind: 'json', interior: 'any' } as const

const { TypeFlags: Flags } = ts
const ABSENT = Flags.Undefined | Flags.Void
const PRIMITIVES = [
  [Flags.StringLike, 'string'],
  [Flags.NumberLike, 'number'],
  [Flags.BooleanLike, 'boolean'],
  [Flags.BigIntLike, 'bigint'],
] as const
const BUILT_INS = new Map<string, BareType>([
  ['Date', { kind: 'date' }],
  ['String', { kind: 'string' }],
  ['Number', { kind: 'number' }],
  ['Boolean', { kind: 'boolean' }],
  ['BigInt', { kind: 'bigint' }],
  ['Object', ANY_JSON],
])
const MAX_NESTING = 100

/** Turns the checker's types into the manifest's. Objects are left to `readObject`. */
export class TypeReader {
  readonly enums = new Map<string, Manifest['enums'][string]>()
  /** Whether the checker failed to work out some type. */
  unresolved = false
  private readonly checker: ts.TypeChecker
  private readonly open: ts.Type[] = []

  constructor(private readonly context: TypeContext) {
    this.checker = context.compilation.checker
  }

  read(type: ts.Type, site: Site): Type {
    if (type.flags & Flags.Instantiable && !(type.flags & Flags.StringLike)) {
      const constraint = this.checker.getBaseConstraintOfType(type)
      return this.read(constraint && constraint !== type ? constraint : this.checker.getUnknownType(), site)
    }
    if (type.flags & (Flags.Any | Flags.Unknown)) return this.readAny(type, site)

    const members = type.isUnion() ? type.types : [type]
    const present = members.filter(({ flags }) => !(flags & (ABSENT | Flags.Null | Flags.Never)))
    return {
      ...this.readPresent(type, present, site),
      ...(members.some(({ flags }) => flags & ABSENT) && { optional: true }),
      ...(members.some(({ flags }) => flags & Flags.Null) && { nullable: true }),
    }
  }

  private readAny(type: ts.Type, site: Site): Type {
    // The checker stands in for what it cannot resolve with other types that behave like `any`.
    if (type.flags & Flags.Any && type !== this.checker.getAnyType()) {
      this.unresolved = true
      const reason =
        'has a type that cannot be resolved. Import or declare the type, and install the package it is from'
      if (!site.inferred) this.context.refuse(site, reason)
    }
    return { ...ANY_JSON, optional: true, nullable: true }
  }

  private readPresent(type: ts.Type, members: readonly ts.Type[], site: Site): BareType {
    const [first] = members
    if (!first) return { kind: 'json', interior: { anyOf: [] } }
    if (members.every(isEnumMember) || members.every((member) => member.isStringLiteral())) {
      return this.readEnum(type, members as ts.LiteralType[], site)
    }
    if (members.length === 1) return this.readOne(first, site)

    const parts = members.map((member) => this.readOne(member, site))
    const kinds = new Set(parts.map(({ kind }) => kind))
    const primitive = PRIMITIVES.find(([, kind]) => kinds.has(kind))?.[1]
    if (primitive === 'string') kinds.delete('id')
    if (primitive && kinds.size === 1) return { kind: primitive }

    const classes = parts.flatMap((part) => (part.kind === 'object' ? [part.name] : [])).sort()
    if (classes.length < members.length || !members.every(isClassInstance)) {
      const anyOf = members.map((member, index) =>
        isEnumMember(member) || member.isStringLiteral()
          ? { is: (member as ts.LiteralType).value as string | number }
          : (parts[index] as BareType),
      )
      return { kind: 'json', interior: { anyOf } }
    }
    return { kind: 'union', name: this.nameUnion(type, classes.join('Or'), site), members: classes }
  }

  private readEnum(type: ts.Type, members: readonly ts.LiteralType[], site: Site): BareType {
    const entries = members.map((member) => {
      const value = member.value as string | number
      return [isEnumMember(member) ? member.symbol.name : String(value), value] as const
    })
    // The checker orders literals by when it first met each, anywhere in the app.
    if (!members.every(isEnumMember)) entries.sort(([a], [b]) => (a < b ? -1 : 1))
    const name = this.nameUnion(type, site.hint, site)
    this.enums.set(name, legalMembers(entries))
    return { kind: 'enum', name }
  }

  private nameUnion(type: ts.Type, fallback: string, site: Site): string {
    const { checker } = this
    const bare = checker.getNonNullableType(type)
    const named = [bare, type].find((candidate) => declaredName(checker, candidate))
    const home = (named?.aliasSymbol ?? named?.getSymbol())?.declarations?.[0] ?? site.node
    return this.context.names.claim((named && declaredName(checker, named)) ?? fallback, bare, home).name
  }

  private readOne(type: ts.Type, site: Site): BareType {
    if (isUuid(type)) return { kind: 'id' }
    const parts = type.isIntersection() ? type.types : [type]
    const primitive = PRIMITIVES.find(([flag]) => parts.some(({ flags }) => flags & flag))
    if (primitive) return { kind: primitive[1] }
    if (type.flags & Flags.ESSymbolLike) {
      return this.context.refuse(site, 'holds a symbol, which cannot be stored. Use a string or an enum')
    }
    if (type.flags & Flags.Instantiable) return this.read(type, site)
    if (type.flags & Flags.NonPrimitive) return ANY_JSON

    const [wrapped] = type.aliasTypeArguments ?? []
    if (wrapped && this.builtInName(type.aliasSymbol) === 'Readonly') return this.read(wrapped, site)
    // A branded Date or array is stored as what it is underneath.
    const builtIn = parts.find((part) => this.builtInName(part.getSymbol()) && part.symbol.name !== '__type')
    return this.readStructure(builtIn ?? type, site)
  }

  private readStructure(type: ts.Type, site: Site): BareType {
    const { checker, context } = this
    const name = this.builtInName(type.getSymbol()) ?? ''
    const simple = BUILT_INS.get(name)
    if (simple) return simple
    if (name === 'Function' || type.getCallSignatures().length + type.getConstructSignatures().length > 0) {
      return context.refuse(site, 'holds a function, which cannot be stored. Make it a method, or keep data in it')
    }
    if (name === 'Promise' || name === 'PromiseLike') {
      return context.refuse(site, 'holds a Promise, which cannot be stored. Await it, and keep its value')
    }

    const [first = checker.getAnyType(), second = checker.getAnyType()] = typeArguments(checker, type)
    if (checker.isArrayType(type)) return this.within(type, site, () => ({ kind: 'array', of: this.read(first, site) }))
    if (name === 'Set' || name === 'ReadonlySet') {
      return this.within(type, site, () => ({ kind: 'set', of: this.read(first, site) }))
    }
    if (name === 'Map' || name === 'ReadonlyMap') {
      const keySite = { ...site, hint: `${site.hint}Key` }
      return this.within(type, site, () => ({
        kind: 'map',
        key: this.read(first, keySite),
        of: this.read(second, site),
      }))
    }
    if (checker.isTupleType(type)) return this.readJson(type, site, () => this.readTuple(type, site))
    return context.readObject(type, site)
  }

  /** From a rest element on, no element has a fixed place. */
  private readTuple(type: ts.Type, site: Site): Interior {
    const { fixedLength } = (type as ts.TupleTypeReference).target
    const elements = typeArguments(this.checker, type).map((element) => this.read(element, site))
    return { tuple: elements.slice(0, fixedLength), rest: elements.slice(fixedLength) }
  }

  /** A type that the API treats as JSON. What it contains must be storable all the same. */
  readJson(type: ts.Type, site: Site, readInterior: () => Interior): BareType {
    return this.within(type, site, () => ({ kind: 'json', interior: readInterior() }))
  }

  /** Reads the fields of a shape. A shape has a name to recur by, so containers may repeat inside it. */
  inShape<T>(read: () => T): T {
    const outer = this.open.splice(0)
    const result = read()
    this.open.push(...outer)
    return result
  }

  /** A container that contains itself, as in `type Tree = Tree[]`, has no name to recur by. */
  private within(type: ts.Type, site: Site, read: () => BareType): BareType {
    if (this.open.includes(type)) return JSON_TYPE
    if (this.open.length > MAX_NESTING) return this.context.refuse(site, ENDLESS)
    this.open.push(type)
    const result = read()
    this.open.pop()
    return result
  }

  private builtInName(symbol: ts.Symbol | undefined): string | undefined {
    const { program } = this.context.compilation
    const builtIn = symbol?.declarations?.some((node) => program.isSourceFileDefaultLibrary(node.getSourceFile()))
    return builtIn ? symbol?.name : undefined
  }
}

export const ENDLESS = 'has a generic type that expands without end. Make it recur with the same type arguments'

function isEnumMember(type: ts.Type): boolean {
  return (type.flags & Flags.EnumLiteral) !== 0 && type.isLiteral()
}

function isClassInstance(type: ts.Type): boolean {
  return ((type.getSymbol()?.flags ?? 0) & ts.SymbolFlags.Class) !== 0
}
