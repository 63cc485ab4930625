import { pluralize } from 'inflected'

export function isLegalName(name: string): boolean {
  return /^(?!__)[A-Za-z_]\w*$/.test(name)
}

/** The queries of a read model, by Booster's names. */
export function queryNames(readModel: string): { byId: string; all: string; paged: string } {
  const plural = pluralize(readModel)
  return { byId: readModel, all: plural === readModel ? `${plural}List` : plural, paged: `List${plural}` }
}

/** An enum's values by their GraphQL names. A member keeps its name if it can: `in-progress` becomes `in_progress`. */
export function enumValues<Value>(members: Readonly<Record<string, Value>>): Map<string, Value> {
  const canStay = (name: string): boolean => isLegalName(name) && !['true', 'false', 'null'].includes(name)
  const values = new Map<string, Value>()
  for (const [member, value] of Object.entries(members)) {
    let name = member
    if (!canStay(name)) {
      const stem = member.replace(/\W+/g, '_').replace(/^_+|^(?=\d|$)/, '_')
      name = stem
      for (let count = 2; !canStay(name) || Object.hasOwn(members, name) || values.has(name); count++) {
        name = stem === '_' ? `_${count}` : `${stem}_${count}`
      }
    }
    values.set(name, value)
  }
  return values
}
