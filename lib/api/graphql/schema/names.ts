import { pluralize } from 'inflected'
import { varveDialect } from '../../../model/dialect'

/** The names of a read model's queries. `paged` is the same in every dialect. */
export function queryNames(readModel: string, dialect = varveDialect): { byId: string; all: string; paged: string } {
  const plural = pluralize(readModel)
  const names = plural === readModel ? dialect.pluralQueries(readModel) : { byId: readModel, all: plural }
  return { ...names, paged: `List${plural}` }
}
