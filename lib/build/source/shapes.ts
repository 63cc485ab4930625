import ts from 'typescript'
import type { Interiors, Manifest, Shape, Type } from '../../model/manifest/manifest'
import type { Problem } from '../../model/model-error'
import { type AppClass, constructorParameters, privateMember, schemasOf } from './classes'
import type { Decorators } from './decorators'
import { separateInteriors } from './interiors'
import { Names } from './names'
import type { Compilation } from './program'
import { type Reached, ShapeReader } from './shape-reader'

export interface Shapes extends Pick<Manifest, 'shapes' | 'enums'> {
  /** The class of each shape of kind `class`. */
  readonly classes: ReadonlyMap<string, AppClass>
  readonly interiors: Interiors
  readonly types: ReadonlyMap<string, ts.Type>
  readonly problems: readonly Problem[]
  readonly unresolved: boolean
}

const STORED = ['Event', 'Notification', 'Entity', 'ReadModel']
const HANDLED = ['Command', 'Query']
const WITH_FIELDS = [...HANDLED, 'Route', ...STORED]
const GRAPHQL_NAMES = 'Query Mutation Subscription String Int Float Boolean ID Date BigInt JSON'.split(' ')

export function readShapes(compilation: Compilation, decorators: Decorators, all: readonly AppClass[]): Shapes {
  const schemas = decoratedWith(all, ['SchemaMigration']).flatMap((it) => schemasOf(it, compilation.checker, all))
  const read = (qualified: ReadonlySet<string>): { reader: ShapeReader; names: Names } => {
    const names = new Names([...GRAPHQL_NAMES, ...all.map(({ name }) => name)], qualified)
    const reader = new ShapeReader(compilation, decorators, new Map(all.map((it) => [it.node, it])), names)
    readModel(reader, all, schemas)
    return { reader, names }
  }
  const first = read(new Set())
  const { reader } = first.names.contested.size > 0 ? read(first.names.contested) : first

  const { unique, problems } = separateNamesakes(compilation, reader, all)
  const shapes = new Map<string, Shape>()
  const classes = new Map<string, AppClass>()
  const types = new Map<string, ts.Type>()
  // Linking a class loads its file, and one outside src/ may have been imported for its types alone.
  const unreached = unique
    .filter(({ inSrc, decorators }) => inSrc || decorators.length > 0)
    .map((appClass) => ({ ...appClass, appClass, fields: [], holds: new Set<string>() }))
  for (const shape of [...unreached, ...reader.reached.values()]) {
    shapes.set(shape.name, toShape(compilation, shape, reader.reached.has(shape.name)))
    types.set(shape.name, shape.type)
    if (shape.appClass) classes.set(shape.name, shape.appClass)
  }
  return {
    ...separateInteriors(Object.fromEntries(shapes)),
    enums: Object.fromEntries(reader.types.enums),
    classes,
    types,
    problems: [...problems, ...reader.problems, ...findUnrestorable(compilation, reader, all)],
    unresolved: reader.types.unresolved,
  }
}

function decoratedWith(all: readonly AppClass[], decorators: readonly string[]): AppClass[] {
  return all.filter((appClass) => appClass.decorators.some((name) => decorators.includes(name)))
}

function subclassesOf(all: readonly AppClass[], { appClass }: Reached): AppClass[] {
  return appClass ? all.filter(({ lineage }) => lineage.includes(appClass.node, 1)) : []
}

/** A loop over a Set or a Map also visits what is added on the way. */
function readModel(reader: ShapeReader, all: readonly AppClass[], schemas: readonly AppClass[]): void {
  for (const appClass of decoratedWith(all, WITH_FIELDS)) reader.readClass(appClass)
  for (const schema of schemas) reader.readClass(schema)
  for (const request of decoratedWith(all, HANDLED)) reader.readClass(request).result = reader.readResult(request)

  const exposed = new Set(decoratedWith(all, ['ReadModel']).map(({ name }) => name))
  for (const query of decoratedWith(all, ['Query'])) {
    const { result } = reader.readClass(query)
    if (result) shapesIn(result).forEach((name) => exposed.add(name))
  }
  for (const name of exposed) {
    const shape = reader.reached.get(name)
    if (!shape) continue
    reader.readGetters(shape)
    for (const { type, hidden } of shape.fields) if (!hidden) shapesIn(type).forEach((inner) => exposed.add(inner))
  }

  for (const shape of reader.reached.values()) subclassesOf(all, shape).forEach((it) => reader.readClass(it))
}

function shapesIn(type: Type): readonly string[] {
  if (type.kind === 'object') return [type.name]
  if (type.kind === 'union') return type.members
  return 'of' in type ? shapesIn(type.of) : []
}

/** Stored values name their class, so a name that the model uses must mean one class. */
function separateNamesakes(
  { at }: Compilation,
  reader: ShapeReader,
  all: readonly AppClass[],
): { unique: AppClass[]; problems: Problem[] } {
  const byName = new Map<string, AppClass[]>()
  for (const appClass of all) byName.set(appClass.name, [...(byName.get(appClass.name) ?? []), appClass])

  const unique: AppClass[] = []
  const problems: Problem[] = []
  for (const [name, namesakes] of byName) {
    const [first, ...others] = namesakes as [AppClass, ...AppClass[]]
    if (others.length === 0) unique.push(first)
    const decorated = namesakes.some(({ decorators, methods }) => decorators.length + Object.keys(methods).length > 0)
    if (!decorated && !reader.reached.has(name)) continue
    for (const { node } of others) {
      problems.push({
        at: at(node),
        message: `Two classes are named ${name}: this one and the one at ${at(first.node)}. Varve knows a class by its name, so rename one.`,
      })
    }
  }
  return { unique, problems }
}

/** A stored value is restored from its properties alone. */
function findUnrestorable({ at, program }: Compilation, reader: ShapeReader, all: readonly AppClass[]): Problem[] {
  const problems: Problem[] = []
  const storedIn = new Map(decoratedWith(all, STORED).map(({ name }) => [name, name]))
  for (const [name, root] of storedIn) {
    const shape = reader.reached.get(name)
    if (!shape) continue
    for (const inner of [...shape.holds, ...subclassesOf(all, shape).map((it) => it.name)]) {
      if (!storedIn.has(inner)) storedIn.set(inner, root)
    }
    if (shape.appClass?.name !== name) continue

    const subject = name === root ? name : `${name}, which is stored in ${root},`
    const member = privateMember(shape.appClass)
    if (member) {
      const [what, fix] = ts.isAutoAccessorPropertyDeclaration(member)
        ? ['accessor', 'Remove the `accessor` keyword']
        : ['private member', 'Declare it with `private` in place of `#`']
      problems.push({
        at: at(member.getSourceFile().isDeclarationFile ? shape.node : member),
        message: `${subject} has the ${what} ${member.name?.getText()}, which cannot be stored or restored. ${fix}.`,
      })
    }
    const builtIn = shape.appClass.lineage.find((node) => program.isSourceFileDefaultLibrary(node.getSourceFile()))
    if (builtIn) {
      problems.push({
        at: at(shape.node),
        message: `${subject} extends the built-in ${ts.getNameOfDeclaration(builtIn)?.getText()}, whose state cannot be restored. Keep that state in a field instead.`,
      })
    }
  }
  return problems
}

function toShape({ at }: Compilation, { name, node, appClass, fields, result }: Reached, reached: boolean): Shape {
  if (!appClass) return { kind: 'interface', at: at(node), fields }

  const parameters = constructorParameters(appClass).filter(({ dotDotDotToken }) => !dotDotDotToken)
  const callable = parameters.every(
    (parameter) =>
      parameter.questionToken ??
      parameter.initializer ??
      fields.some((field) => !field.computed && field.name === parameter.name.getText()),
  )
  return {
    kind: 'class',
    at: at(appClass.node),
    fields,
    ...(name !== appClass.name && { generic: appClass.name }),
    ...(reached && callable && { parameters: parameters.map((parameter) => parameter.name.getText()) }),
    ...(privateMember(appClass) && { opaque: true }),
    ...(Object.keys(appClass.methods).length > 0 && { methods: appClass.methods }),
    ...(result && { result }),
  }
}
