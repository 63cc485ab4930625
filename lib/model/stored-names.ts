import type { Manifest } from './manifest/manifest'
import type { DecoratorRegistry } from './decorator-registry'

/** The former name of each class that has one, by its name today. */
export function defineStoredNames(registry: DecoratorRegistry, { shapes }: Manifest): Map<string, string> {
  const stored = new Map<string, string>()
  for (const use of registry.uses('storedAs')) {
    const { name } = use
    const { formerName } = use.declaration
    const rival = [...stored].find(([, taken]) => taken === formerName)?.[0]
    if (typeof formerName !== 'string' || !/^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u.test(formerName)) {
      registry.report(
        use,
        `@storedAs on ${name} must be given the name that the class had, as in @storedAs('Account').`,
      )
    } else if (registry.is(use.type, 'ReadModel', 'Command', 'Query')) {
      registry.report(use, `${name} has no history to keep under a former name. Remove @storedAs.`)
    } else if (stored.has(name)) {
      registry.report(use, `${name} has @storedAs twice. Keep the name that it was first stored under.`)
    } else if (rival || (formerName !== name && shapes[formerName]?.kind === 'class')) {
      const other = rival ?? `the class at ${shapes[formerName]?.at}`
      registry.report(
        use,
        `${name} and ${other} would both be stored as ${formerName}. Give the newer one another name.`,
      )
    } else stored.set(name, formerName)
  }
  return stored
}
