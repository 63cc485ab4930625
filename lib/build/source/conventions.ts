import ts from 'typescript'
import { entryFor } from '../framework-packages'
import type { Conventions, Field, Manifest, Shape, Type } from '../../model/manifest/manifest'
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

const shared: Conventions = {
  looseDates: true,
  looseLists: true,
  sourceFilterNames: true,
  sequenceKeysAsIds: true,
  eventQueries: true,
  queriesShadow: true,
  pluralLists: true,
  trueForNothing: true,
  errorData: true,
}

/** `exposes` says, by its decorators, whether a private or protected field is in the API. */
const styles: Record<SchemaStyle, { conventions: Conventions; exposes: (marks: string[]) => boolean }> = {
  booster: { conventions: { ...shared, enumsByName: true }, exposes: () => true },
  magek: { conventions: shared, exposes: (marks) => marks.includes('field') },
}

/** An app that was written for another framework keeps the API which that one gave it. */
export function withConventions(manifest: Manifest, source: Source): Manifest {
  const style = source.project.schema ?? importedStyle(source.compilation)
  if (!style) return manifest
  const { conventions, exposes } = styles[style]

  function adapt(field: Field, appClass: AppClass | undefined): Field {
    const declarations = appClass?.lineage.filter(ts.isClassLike).flatMap((it) => declarationsOf(it, field.name)) ?? []
    if (declarations.length === 0) return field
    const marks = declarations.flatMap((declaration) => source.decorators.on(declaration))
    const { hidden, ...rest } = field
    return {
      ...rest,
      ...(hidden && (marks.includes('nonExposed') || !exposes(marks)) && { hidden }),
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
  const asJson = untypedNames(manifest, source.compilation)
  return { ...manifest, shapes: Object.fromEntries(shapes), conventions: { ...conventions, asJson } }
}

/** Those frameworks send a class whole as JSON. Only where it has a shape is a private field of it hidden. */
export function hidingRule({ shapes }: Manifest, { project, compilation, decorators }: Source): IsHidden {
  const style = project.schema ?? importedStyle(compilation)
  return (member, owner) => {
    if (marksOf(decorators, member, owner).includes('nonExposed')) return true
    if (!style || !member.hidden) return member.hidden
    return shapes[owner?.name ?? '']?.fields.some(({ name, hidden }) => hidden && name === member.name) ?? false
  }
}

/** Booster does not see the text in a `TimeKey`, nor the array behind an alias. */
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

/** All but plain classes and `enum`s: those frameworks read types at run time, where nothing else exists. */
function untypedNames({ shapes, enums }: Manifest, { program, files }: Compilation): string[] {
  const declared = program
    .getSourceFiles()
    .flatMap((file) =>
      files.includes(file) ? descendants(file, ts.isEnumDeclaration) : file.statements.filter(ts.isEnumDeclaration),
    )
  // A name that two enums want has its file's name in front.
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
