import type { Projection, ReadModelDefinition } from './definitions'
import { checkedIndexes, checkedSequence, defaultedFields } from './indexes'
import type { Domain, Manifest } from './manifest/manifest'
import { describe, type DecoratorRegistry, type Use } from './decorator-registry'

export function defineReadModels(
  registry: DecoratorRegistry,
  { manifest, lookups = {} }: Domain,
  versionOf: (name: string) => number,
): Map<string, ReadModelDefinition> {
  const readModels = new Map<string, ReadModelDefinition & { projections: Map<string, Projection[]> }>()
  const names = new Set(registry.uses('ReadModel').map(({ name }) => name))
  const lookedUpBy = (name: string): string[] =>
    Object.hasOwn(lookups, name) ? (lookups[name] ?? []).filter((other) => names.has(other)) : []
  const lookedUp = new Set([...names].flatMap(lookedUpBy))
  for (const use of registry.uses('ReadModel')) {
    if (!use.shape.fields.some((field) => field.name === 'id' && !field.computed)) {
      registry.report(use, `The read model ${use.name} has no id. Add the field \`id: UUID\`.`)
    }
    const policy = registry.policy(use, use.declaration.options.authorize)
    const before = registry.beforeHooks<unknown>(use, use.declaration.options.before)
    const { aggregates = false } = use.declaration.options
    if (typeof aggregates !== 'boolean')
      registry.report(use, `The aggregates option of ${use.name} must be true or false.`)
    const indexes = checkedIndexes(registry, use, manifest)
    const sequence = checkedSequence(registry, use)
    readModels.set(use.name, {
      name: use.name,
      fingerprint: registry.fingerprint(use),
      schema: versionOf(use.name),
      policy,
      before,
      indexes,
      defaults: defaultedFields(manifest, use.name, indexes),
      aggregates,
      looksUp: lookedUpBy(use.name),
      isLookedUp: lookedUp.has(use.name),
      sequence,
      projections: new Map(),
    })
  }

  for (const use of registry.uses('projects')) {
    const { method } = use.declaration
    const readModel = readModels.get(use.name)
    if (!readModel)
      registry.report(use, `${describe(use)} has @projects, but ${use.name} is no read model. Add @ReadModel.`)
    const entity = registry.reference(use, use.declaration.entity, 'Entity')
    const join = entity === undefined ? undefined : checkedJoin(registry, use, manifest, entity)
    const project = registry.method(use, method)
    if (!readModel || !entity || !join || !project) continue

    const stored = registry.storedName(entity)
    const awaits = /^async\b|\.then\(/.test(String(Reflect.get(use.type, method)))
    const siblings = readModel.projections.get(stored) ?? []
    const name = `${method}:${typeof join === 'string' ? join : ''}`
    if (siblings.some((sibling) => sibling.name === name)) {
      registry.report(use, `${describe(use)} projects ${entity} twice by the same join. Use two methods.`)
    }
    readModel.projections.set(
      stored,
      [...siblings, { method, name, join, project, unProject: unProjection(registry, use), awaits }].sort((a, b) =>
        a.name < b.name ? -1 : 1,
      ),
    )
  }
  return readModels
}

function unProjection(registry: DecoratorRegistry, use: Use<'projects'>): Projection['unProject'] {
  const { unProject } = use.declaration
  if (typeof unProject === 'function')
    return (...parameters) => Reflect.apply(unProject, use.type, parameters) as unknown
  if (typeof unProject === 'string') return registry.method(use, unProject)
  if (unProject === undefined) return undefined
  return registry.report(
    use,
    `The third argument of @projects on ${describe(use)} must be a static method, or its name.`,
  )
}

function checkedJoin(
  registry: DecoratorRegistry,
  use: Use<'projects'>,
  manifest: Manifest,
  entity: string,
): Projection['join'] | undefined {
  const { join, entity: type } = use.declaration
  if (typeof join === 'function') return join as Projection['join']

  const fields = manifest.shapes[entity]?.fields ?? []
  const field = fields.find(({ name }) => name === join)
  if (!field) {
    if (typeof join === 'string' && join in (type?.prototype as object)) return join
    const names = fields.map(({ name }) => name).join(', ')
    return registry.report(
      use,
      `${describe(use)} joins on "${String(join)}", but ${entity} has only the fields ${names}.`,
    )
  }
  const { kind } = field.type.kind === 'array' || field.type.kind === 'set' ? field.type.of : field.type
  if (['id', 'string', 'number', 'enum', 'json'].includes(kind)) return field.name
  return registry.report(use, `${describe(use)} joins on ${entity}.${field.name}. Join on an id or an array of ids.`)
}
