import path from 'node:path'
import ts from 'typescript'

/** Hands out the names of shapes, enums and unions, which share GraphQL's one namespace. */
export class Names {
  /** Names that several types wanted. A second reading qualifies them all, so that none wins by coming first. */
  readonly contested = new Set<string>()
  private readonly owners = new Map<string, ts.Type | undefined>()

  constructor(
    reserved: Iterable<string>,
    private readonly qualified: ReadonlySet<string>,
  ) {
    for (const name of reserved) this.owners.set(name, undefined)
  }

  /** `fresh` is false when the type has this name already. `home` is where it was declared. */
  claim(wanted: string, type: ts.Type, home: ts.Node): { name: string; fresh: boolean } {
    const file = path.parse(home.getSourceFile().fileName)
    const qualifier = pascalCase(/^index\b/.test(file.name) ? path.basename(file.dir) : file.name)
    const stem = legalName(this.qualified.has(wanted) ? qualifier + wanted : wanted)
    for (let count = 1; ; count++) {
      const name = count === 1 ? stem : `${stem}${count}`
      const fresh = !this.owners.has(name)
      if (fresh) this.owners.set(name, type)
      if (this.owners.get(name) === type) return { name, fresh }
      this.contested.add(wanted)
    }
  }
}

function legalName(text: string): string {
  const name = text.replace(/\W/g, '_').replace(/^_+/, '_')
  return /^(\d|$|(true|false|null)$)/.test(name) ? `_${name}` : name
}

export function pascalCase(text: string): string {
  return text.replace(/(?:^|[^A-Za-z0-9]+)(.?)/g, (_, first: string) => first.toUpperCase())
}

/** An enum's members under names that GraphQL accepts. A name that is legal already never changes. */
export function legalMembers<T>(members: readonly (readonly [string, T])[]): Record<string, T> {
  const taken = new Set(members.map(([name]) => name))
  return Object.fromEntries(
    members.map(([name, value]) => {
      const stem = legalName(name)
      if (stem === name) return [name, value]
      let legal = stem
      for (let count = 2; taken.has(legal); count++) legal = `${stem}${count}`
      taken.add(legal)
      return [legal, value]
    }),
  )
}

export function isUuid(type: ts.Type): boolean {
  return type.isIntersection() && type.getProperty('__uuid') !== undefined
}

export function typeArguments(checker: ts.TypeChecker, type: ts.Type): readonly ts.Type[] {
  const { target } = type as Partial<ts.TypeReference>
  // The checker appends the type of `this`.
  return target ? checker.getTypeArguments(type as ts.TypeReference).slice(0, target.typeParameters?.length ?? 0) : []
}

const NAMED = ts.SymbolFlags.Class | ts.SymbolFlags.Interface | ts.SymbolFlags.Enum | ts.SymbolFlags.TypeParameter
const KEYWORD = ts.TypeFlags.String | ts.TypeFlags.Number | ts.TypeFlags.Boolean | ts.TypeFlags.BigInt

/** The name that the source gives a type, if it gives one: `Page<Post>` is `PageOfPost`. */
export function declaredName(checker: ts.TypeChecker, type: ts.Type, depth = 0): string | undefined {
  if (depth > 4) return undefined
  if (isUuid(type)) return 'UUID'
  if (type.flags & KEYWORD) return pascalCase(checker.typeToString(type))
  const symbol = type.aliasSymbol ?? type.getSymbol()
  // An enum of one member is the same type as that member.
  const parent = symbol?.valueDeclaration?.parent
  if (parent && ts.isEnumDeclaration(parent) && parent.members.length === 1) return parent.name.text
  if (!symbol || (!type.aliasSymbol && !(symbol.flags & NAMED))) return undefined

  const declaration = symbol.declarations?.[0]
  const name = (declaration && ts.getNameOfDeclaration(declaration)?.getText()) ?? symbol.name
  const parameters = type.aliasSymbol ? (type.aliasTypeArguments ?? []) : typeArguments(checker, type)
  if (parameters.length === 0) return name
  const names = parameters.map((parameter) => declaredName(checker, parameter, depth + 1))
  return names.includes(undefined) ? undefined : `${name}Of${names.join('And')}`
}
