import type { Migration } from './values/schemas'
import type { VersionStep } from './declarations'
import type { Class } from './manifest/manifest'
import type { DecoratorRegistry, Use } from './decorator-registry'

interface Step extends VersionStep {
  /** Placed at the method. */
  readonly use: Use
  readonly run: Migration['run']
}

/** By the class's name: its migrations to version 2, 3 and so on, without a gap. */
export function defineSchemaMigrations(registry: DecoratorRegistry): Map<string, Migration[]> {
  const subjects = new Map<string, Step[]>()
  for (const use of registry.uses('SchemaMigration')) {
    const { subject, steps } = use.declaration
    const name = registry.reference(use, subject, 'Event', 'Notification', 'Entity', 'Command', 'ReadModel')
    if (steps.length === 0) {
      registry.report(use, `${use.name} migrates nothing. Add a method with @toVersion(2, { fromSchema, toSchema }).`)
    }
    if (name !== undefined) subjects.set(name, [...(subjects.get(name) ?? []), ...bind(use)])
  }
  return new Map([...subjects].map(([name, steps]) => [name, chain(registry, name, steps)]))
}

function bind(use: Use<'SchemaMigration'>): Step[] {
  let instance: object | undefined
  return use.declaration.steps.map((step) => ({
    ...step,
    use: { ...use, at: use.shape.methods?.[step.method] ?? use.at },
    run(old) {
      const owner = step.isStatic ? use.type : (instance ??= new use.type())
      return (Reflect.get(owner, step.method) as Migration['run']).call(owner, old)
    },
  }))
}

function chain(registry: DecoratorRegistry, subject: string, steps: readonly Step[]): Migration[] {
  const label = ({ use, method }: Step): string => `${use.name}.${method}`
  const isNumbered = ({ version }: Step): boolean => Number.isSafeInteger(version) && version >= 2
  for (const step of steps.filter((step) => !isNumbered(step))) {
    const rule = 'A class starts at version 1, so give @toVersion a whole number from 2 up.'
    registry.report(step.use, `${label(step)} migrates to version ${String(step.version)}. ${rule}`)
  }

  const ordered = steps.filter(isNumbered).sort((a, b) => a.version - b.version)
  return ordered.flatMap((step, index) => {
    const { use, version, run } = step
    const method = label(step)
    const previous = ordered[index - 1]
    const due = (previous?.version ?? 1) + 1
    if (previous && version < due) {
      const both = `${method} and ${label(previous)} (${previous.use.at}) both migrate ${subject} to version ${version}`
      registry.report(use, `${both}. Keep one, or give the later change the next version.`)
    } else if (version > due) {
      const gap = `${method} migrates ${subject} to version ${version}, but nothing migrates it to version ${due}`
      registry.report(
        use,
        `${gap}. Add a method with @toVersion(${due}, { fromSchema, toSchema }), or renumber this one.`,
      )
    }

    const schema = (option: string, type: Class | undefined): string | undefined =>
      registry.nameOf(type) ??
      registry.report(
        use,
        `The ${option} of ${method} must be a top-level class in src/, with a name of its own, defined before ${use.name}.`,
      )
    const from = schema('fromSchema', step.fromSchema)
    const to = schema('toSchema', step.toSchema)
    return from && to ? [{ method, from, to, run }] : []
  })
}
