import path from 'node:path'
import ts from 'typescript'
import type { Location } from '../../model/manifest/manifest'
import type { Problem } from '../../model/model-error'
import type { Decorators } from './decorators'
import { type Compilation, descendants, hasModifier } from './program'

/** A named class at the top level of one of the app's files: the only kind that the bundle can link. */
export interface AppClass {
  readonly name: string
  readonly node: ts.ClassDeclaration
  readonly type: ts.Type
  readonly inSrc: boolean
  /** Itself, its base class, and so on up. */
  readonly lineage: readonly ts.Declaration[]
  readonly decorators: readonly string[]
  readonly methods: Readonly<Record<string, Location>>
}

export function findClasses(
  { program, checker, files, at }: Compilation,
  decorators: Decorators,
): { classes: AppClass[]; problems: Problem[] } {
  const classes: AppClass[] = []
  const problems: Problem[] = []
  for (const node of files.flatMap((file) => descendants(file, ts.isClassLike))) {
    if (hasModifier(node, ts.ModifierFlags.Ambient)) continue
    const methods = node.members.flatMap((member) =>
      ts.isMethodDeclaration(member) && decorators.on(member).length > 0
        ? [[ts.isStringLiteral(member.name) ? member.name.text : member.name.getText(), at(member)] as const]
        : [],
    )
    const own = decorators.on(node)
    const step = node.members.find((member) => decorators.on(member).includes('toVersion'))
    if (step && !own.includes('SchemaMigration')) {
      const message = '@toVersion is in a class that does not say what it migrates. Add @SchemaMigration(TheClass).'
      problems.push({ at: at(step), message })
    }
    if (ts.isClassDeclaration(node) && node.name && ts.isSourceFile(node.parent)) {
      const type = checker.getTypeAtLocation(node)
      const lineage = lineageOf(checker, type)
      const inSrc = program.getRootFileNames().includes(path.resolve(node.parent.fileName))
      classes.push({
        name: node.name.text,
        node,
        type,
        inSrc,
        lineage,
        decorators: own,
        methods: Object.fromEntries(methods),
      })
    } else if (own.length > 0 || methods.length > 0) {
      problems.push({
        at: at(node),
        message: `Varve cannot find ${node.name?.text ?? 'this class'} at run time. Declare it with a name, at the top level of its file.`,
      })
    }
  }
  return { classes, problems }
}

/** The classes that the decorators of a `@SchemaMigration` class's methods name: the versions of what it migrates. */
export function schemasOf({ node }: AppClass, checker: ts.TypeChecker, all: readonly AppClass[]): AppClass[] {
  const named = descendants(node, ts.isDecorator)
    .flatMap((decorator) => descendants(decorator, ts.isIdentifier))
    .map((identifier) => checker.getTypeAtLocation(identifier))
    .flatMap((type) => [
      type,
      ...type
        .getProperties()
        .filter(({ name }) => name === 'fromSchema')
        .map((it) => checker.getTypeOfSymbol(it)),
    ])
    .map((type) => type.getSymbol()?.valueDeclaration)
  return all.filter((appClass) => named.includes(appClass.node))
}

/** `@storedAs` is the one decorator of a stored class that takes a string. */
export function storedNameOf({ checker }: Compilation, { name, node, decorators }: AppClass): string {
  if (!decorators.includes('storedAs')) return name
  const given = decoratorArguments(node).map((argument) => checker.getTypeAtLocation(argument))
  return given.find((type) => type.isStringLiteral())?.value ?? name
}

export function decoratorArguments(node: ts.ClassLikeDeclaration): ts.Expression[] {
  return (ts.getDecorators(node) ?? []).flatMap(({ expression: it }) => (ts.isCallExpression(it) ? it.arguments : []))
}

export function baseTypes(checker: ts.TypeChecker, type: ts.Type): readonly ts.Type[] {
  if (type.isIntersection()) return type.types
  const declared = (type as Partial<ts.TypeReference>).target ?? type
  return declared.isClassOrInterface() ? checker.getBaseTypes(declared) : []
}

function lineageOf(checker: ts.TypeChecker, type: ts.Type): ts.Declaration[] {
  const declaration = type.getSymbol()?.valueDeclaration
  const inherited = baseTypes(checker, type).flatMap((base) => lineageOf(checker, base))
  return declaration ? [declaration, ...inherited] : inherited
}

/** The first member that only the constructor can install, so that a revived instance would lack it. */
export function privateMember({ lineage }: AppClass): ts.ClassElement | undefined {
  return lineage
    .filter(ts.isClassLike)
    .flatMap((node) => [...node.members])
    .filter((member) => !hasModifier(member, ts.ModifierFlags.Static))
    .find(
      (member) => (member.name && ts.isPrivateIdentifier(member.name)) || ts.isAutoAccessorPropertyDeclaration(member),
    )
}

export function constructorParameters({ lineage }: AppClass): readonly ts.ParameterDeclaration[] {
  for (const node of lineage.filter(ts.isClassLike)) {
    // Overloads come first and the implementation last.
    const constructor = node.members.findLast(ts.isConstructorDeclaration)
    if (constructor) return constructor.parameters
  }
  return []
}
