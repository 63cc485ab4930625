import type { VarveConfig } from './config'
import { declarationsOf } from '../declarations'
import type { Class, Domain, Manifest, Type } from '../manifest/manifest'
import { ModelError, type Problem } from '../model-error'

export interface ManifestWithPlugins extends Manifest {
  /** The decorated classes in the source of plugins. Absent if there are none. */
  readonly pluginClasses?: readonly string[]
}

/** The app in one environment: a class of a plugin's is part of it only if one of `config.plugins` lists it. */
export function withPluginClasses(domain: Domain, config: VarveConfig): Domain {
  const { pluginClasses = [] }: ManifestWithPlugins = domain.manifest
  const dormant = new Set(pluginClasses)
  for (const { name: plugin, classes = [] } of config.plugins) {
    // By name, since a test may list its own compiler's copy of a class.
    for (const { name } of classes) {
      dormant.delete(name)
      if (Object.hasOwn(domain.classes, name)) continue
      throw new Error(
        `The plugin ${plugin} lists the class ${name}, but the build has not read its source. Declare it at the top ` +
          'level of a .ts file in plugins/, or in a package that exports its TypeScript source under the condition "varve".',
      )
    }
  }
  if (dormant.size === 0) return domain

  const classes = Object.entries(domain.classes).filter(([name]) => !dormant.has(name))
  const problems = classes.flatMap(([name, type]) =>
    [...classesUsedBy(domain, name, type)]
      .filter((used) => dormant.has(used))
      .map((used): Problem => ({
        at: domain.manifest.shapes[name]?.at ?? 'src',
        message:
          `${name} uses ${used}, a class of a plugin's, and no plugin in "${config.environmentName}" lists that. ` +
          "Add the plugin to config.plugins, and the class to the plugin's `classes`.",
      })),
  )
  if (problems.length > 0) throw new ModelError(problems)
  return { ...domain, classes: Object.fromEntries(classes) }
}

/** What a decorated class names in its decorators, its result and its fields, however deep. */
function classesUsedBy({ manifest }: Domain, name: string, type: Class): Set<string> {
  const declarations = declarationsOf(type)
  if (declarations.length === 0) return new Set()
  const used = new Set([name])
  for (const each of used) {
    const { fields = [], result } = manifest.shapes[each] ?? {}
    for (const inner of [...fields.map((field) => field.type), result ?? []].flat().flatMap(shapesIn)) used.add(inner)
  }
  const given = declarations.flatMap((it): unknown[] => [
    ...Object.values<unknown>({ ...it }),
    ...('options' in it ? (Object.values(it.options) as unknown[]).flat() : []),
  ])
  for (const value of given) if (typeof value === 'function' && declarationsOf(value).length > 0) used.add(value.name)
  return used
}

function shapesIn(type: Type): readonly string[] {
  if (type.kind === 'object') return [type.name]
  if (type.kind === 'union') return type.members
  if (type.kind === 'map') return [...shapesIn(type.key), ...shapesIn(type.of)]
  return 'of' in type ? shapesIn(type.of) : []
}
