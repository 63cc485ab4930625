import { pluralize } from 'inflected'
import type { Conventions } from '../../../model/manifest/manifest'

/** The queries of a read model, by Booster's names. If its name is plural, two of them want that name. */
export function queryNames(readModel: string, conventions?: Conventions): { byId: string; all: string; paged: string } {
  const plural = pluralize(readModel)
  const names = { byId: readModel, all: plural, paged: `List${plural}` }
  if (plural !== readModel) return names
  return conventions?.pluralLists ? { ...names, byId: `${readModel}ById` } : { ...names, all: `${plural}List` }
}
