import { pluralize } from 'inflected'

/** The queries of a read model, by Booster's names. */
export function queryNames(readModel: string): { byId: string; all: string; paged: string } {
  const plural = pluralize(readModel)
  return { byId: readModel, all: plural === readModel ? `${plural}List` : plural, paged: `List${plural}` }
}
