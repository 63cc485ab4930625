import ts from 'typescript'
import { entryFor } from '../framework-packages'
import type { Field, Manifest, Shape, Type } from '../../model/manifest/manifest'
import type { AppClass } from './classes'
import type { Decorators } from './decorators'
import type { IsHidden } from './mask-reader'
import { declarationsOf, marksOf } from './members'
import { type Compilation, descendants } from './program'
import type { Project, SchemaStyle } from './project'

interface Source {
  readonly project: Project
  readonly compilation: Compilation
  readonly decorators: Decorators
  readonly classes: ReadonlyMap<string, AppClass>
}

/** An app that was written for another framework keeps the API which that one gave it. */
export function withStyle(manifest: Manifest, source: Source): Manifest {
  const style = source.project.schema ?? importedStyle(source.compilation)
  if (!style) return manifest

  function adapt(field: Field, appClass: AppClass | undefined): Field {
    const declarations = appClass?.lineage.filter(ts.isClassLike).flatMap((it) => declarationsOf(it, field.name)) ?? []
    if (declarations.length === 0) return field
    const marks = declarations.flatMap((declaration) => source.decorators.on(declaration))
    // Booster exposes every private or protected field, and Magek those that have `@field`.
    const isExposed = !marks.includes('nonExposed') && (style === 'booster' || marks.includes('field'))
    const { hidden, ...rest } = field
    return {
      ...rest,
      ...(hidden && !isExposed && { hidden }),
      type: {
        ...field.type,
        ...(declarations.some((it) => isDisguised(source.compilation, it)) && { untyped: true }),
        ...(declarations.some((it) => isReadonlyArray(source.compilation, it)) && { untypedFilter: true }),
      },
    }
  }

  const shapes = Object.entries(manifest.shapes).map(([name, shape]): [string, Shape] => [
    name,
    { ...shape, fields: shape.fields.map((field) => adapt(field, source.classes.get(name))) },
  ])
  return { ...manifest, shapes: Object.fromEntries(shapes), style, asJson: untypedNames(manifest, source.compilation) }
}

/** Booster and Magek send a class that is JSON whole, so a private field is hidden only if the class's shape says so. */
export function hidingRule({ shapes, style }: Manifest, decorators: Decorators): IsHidden {
  return (member, owner) => {
    if (marksOf(decorators, member, owner).includes('nonExposed')) return true
    if (!style || !member.hidden) return member.hidden
    return shapes[owner?.name ?? '']?.fields.some(({ name, hidden }) => hidden && name === member.name) ?? false
  }
}

/** Booster makes JSON of a `TimeKey` and of an alias of an array, since it does not see the types behind them. */
function isDisguised({ checker }: Compilation, declaration: ts.Declaration): boolean {
  const { type: node } = declaration as ts.PropertyDeclaration | ts.ParameterDeclaration
  if (!node || !ts.isTypeReferenceNode(node)) return false
  const type = checker.getTypeFromTypeNode(node)
  return node.typeName.getText() === 'TimeKey' || (type.aliasSymbol !== undefined && checker.isArrayType(type))
}

function isReadonlyArray({ checker }: Compilation, declaration: ts.Declaration): boolean {
  return checker.getTypeAtLocation(declaration).getNonNullableType().getSymbol()?.name === 'ReadonlyArray'
}

/** A plugin's source has no say in the app's API. */
function importedStyle({ files, isPluginSource }: Compilation): SchemaStyle | undefined {
  const specifiers = files
    .filter(({ fileName }) => !isPluginSource(fileName))
    .flatMap(({ statements }) => statements.filter((it) => ts.isImportDeclaration(it) || ts.isExportDeclaration(it)))
    .flatMap(({ moduleSpecifier: it }) => (it && ts.isStringLiteral(it) ? [it.text] : []))
  const entries = new Set(specifiers.map(entryFor))
  return entries.has('varve/booster') ? 'booster' : entries.has('varve/magek') ? 'magek' : undefined
}

/** Booster and Magek read types at run time, so they make JSON of everything but plain classes and `enum`s. */
function untypedNames({ shapes, enums }: Manifest, { program, files }: Compilation): string[] {
  const declared = program
    .getSourceFiles()
    .flatMap((file) =>
      files.includes(file) ? descendants(file, ts.isEnumDeclaration) : file.statements.filter(ts.isEnumDeclaration),
    )
  // If two enums have the same name, the manifest puts each one's file name in front of it.
  const isDeclared = (name: string, members: object): boolean =>
    declared.some(
      (it) =>
        it.name.text === name ||
        (name.endsWith(it.name.text) &&
          it.members.map((member) => member.name.getText()).join() === Object.keys(members).join()),
    )
  const unionsIn = (type: Type | undefined): string[] =>
    type?.kind === 'union' ? [type.name] : type && 'of' in type ? unionsIn(type.of) : []

  const names = [
    ...Object.entries(enums).flatMap(([name, members]) => (isDeclared(name, members) ? [] : [name])),
    ...Object.entries(shapes).flatMap(([name, { kind, generic, fields, result }]) => [
      ...(kind === 'interface' || generic ? [name] : []),
      ...[result, ...fields.map(({ type }) => type)].flatMap(unionsIn),
    ]),
  ]
  return [...new Set(names)]
}
