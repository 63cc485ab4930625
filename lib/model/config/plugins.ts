import type { Extension, Plugin } from '../plugin'
import type { VarveConfig } from './config'

/** The first mistake in `config.plugins` and `config.extensions`. The build checks no types, so any value may be there. */
export function findPluginMistake({ plugins, extensions }: VarveConfig): string | undefined {
  if (!isListOf(plugins, () => true)) return 'config.plugins must be an array.'
  if (!isListOf(extensions, isExtension)) return `config.extensions ${extensionsRule}.`
  for (const [index, plugin] of plugins.entries()) {
    const place = `config.plugins[${index}]`
    if (isFunction(plugin)) return `${place} is a function. Call it, and list the plugin that it returns.`
    const { name } = Object(plugin) as Partial<Plugin>
    if (typeof name !== 'string' || !/^[a-z][a-z\d-]{0,63}$/.test(name)) {
      return `${place} needs a name of up to 64 lower-case letters, digits and hyphens that starts with a letter, such as "audit-log".`
    }
    if (plugins.findIndex((other) => other.name === name) < index) {
      return `config.plugins has two plugins named ${name}. List it once, with the options of both.`
    }
    const broken = rules.find(([member, holds]) => plugin[member] !== undefined && !holds(memberOf(plugin, member)))
    if (broken) return `\`${broken[0]}\` of the plugin ${name} ${broken[2]}.`
  }
  return undefined
}

const extensionsRule = "must be an array of what an extension point's `fill` returns"

const rules: readonly (readonly [member: keyof Plugin, holds: (value: unknown) => boolean, rule: string])[] = [
  [
    'classes',
    (value) => isListOf(value, isFunction),
    'must be an array of classes. One that is undefined comes from a circular import',
  ],
  ['extensions', (value) => isListOf(value, isExtension), extensionsRule],
  [
    'jobs',
    (value) =>
      typeof value === 'object' && !!value && Object.values(value).every((job) => isFunction(memberOf(job, 'step'))),
    'must be an object of jobs, each with a `step` function',
  ],
  [
    'infrastructure',
    (value) => isText(memberOf(value, 'module')),
    'must name its `module` by a string, and not import it',
  ],
  ['start', isFunction, 'must be a function'],
  ['stop', isFunction, 'must be a function'],
  ['receive', isFunction, 'must be a function'],
]

function isListOf(value: unknown, holds: (element: unknown) => boolean): boolean {
  return Array.isArray(value) && value.every(holds)
}

function isExtension(value: unknown): value is Extension {
  return isText(memberOf(value, 'point'))
}

function isFunction(value: unknown): boolean {
  return typeof value === 'function'
}

function isText(value: unknown): boolean {
  return typeof value === 'string' && value !== ''
}

function memberOf(value: unknown, name: string): unknown {
  return (Object(value) as Record<string, unknown>)[name]
}
