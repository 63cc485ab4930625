import ts from 'typescript'
import { type AppClass, baseTypes } from './classes'
import type { Decorators } from './decorators'
import { hasModifier } from './program'

/** A property or getter of an object type. */
export interface Member {
  readonly name: string
  readonly symbol: ts.Symbol
  /** Missing for a key that a mapped type makes up. */
  readonly node: ts.Declaration | undefined
  readonly getter: boolean
  readonly hidden: boolean
}

/** Inherited ones first. Methods and `#private` members are no data, and are left out. */
export function membersOf(checker: ts.TypeChecker, type: ts.Type): Member[] {
  const order = namesInOrder(checker, type)
  return checker
    .getPropertiesOfType(type)
    .toSorted((a, b) => order.indexOf(a.name) - order.indexOf(b.name))
    .flatMap((symbol) => {
      const node = symbol.declarations?.find(ts.isGetAccessor) ?? symbol.declarations?.[0]
      if (node && !isData(node)) return []
      const getter = node !== undefined && ts.isGetAccessor(node) && ts.isClassLike(node.parent)
      const hidden = node !== undefined && hasModifier(node, ts.ModifierFlags.NonPublicAccessibilityModifier)
      return [{ name: symbol.name, symbol, node, getter, hidden }]
    })
}

function namesInOrder(checker: ts.TypeChecker, type: ts.Type): string[] {
  const inherited = baseTypes(checker, type).flatMap((base) => namesInOrder(checker, base))
  return [...inherited, ...checker.getPropertiesOfType(type).map(({ name }) => name)]
}

function isData(node: ts.Declaration): boolean {
  const name = ts.getNameOfDeclaration(node)
  if (name && ts.isPrivateIdentifier(name)) return false
  return !ts.isMethodDeclaration(node) && !ts.isMethodSignature(node) && !ts.isSetAccessor(node)
}

export function hasInitializer(node: ts.Node | undefined): boolean {
  return node !== undefined && (ts.isPropertyDeclaration(node) || ts.isParameter(node)) && !!node.initializer
}

export function typeOfMember(checker: ts.TypeChecker, { symbol, node }: Member): ts.Type {
  const type = checker.getTypeOfSymbol(symbol)
  // To the compiler `readonly currency = 'EUR'` admits one value. To its author it is a string with a default.
  const implicit = node && ts.isPropertyDeclaration(node) && !node.type && node.initializer
  return implicit && type.isLiteral() && !ts.isAssertionExpression(implicit)
    ? checker.getBaseTypeOfLiteralType(type)
    : type
}

/** The class or interface that declares a member, unless what it declares depends on type arguments. */
export function declarerOf({ node }: Member): string | undefined {
  const parent = node && (ts.isParameter(node) ? node.parent.parent : node.parent)
  if (!parent || !(ts.isClassDeclaration(parent) || ts.isInterfaceDeclaration(parent))) return undefined
  return parent.typeParameters ? undefined : parent.name?.text
}

/** A field keeps its decorators where a subclass redeclares it, and in a `Pick` or `Omit` of its class. */
export function marksOf(decorators: Decorators, { name, node }: Member, owner: AppClass | undefined): string[] {
  const inherited = owner?.lineage.filter(ts.isClassLike).flatMap((base) => declarationsOf(base, name)) ?? []
  return [node, ...inherited].flatMap((declaration) => (declaration ? decorators.on(declaration) : []))
}

/** The properties and constructor parameters of this name that a class declares itself. */
export function declarationsOf({ members }: ts.ClassLikeDeclaration, name: string): ts.Declaration[] {
  return members
    .flatMap((member): readonly ts.NamedDeclaration[] =>
      ts.isConstructorDeclaration(member) ? member.parameters : [member],
    )
    .filter((declaration) => declaration.name?.getText() === name)
}
