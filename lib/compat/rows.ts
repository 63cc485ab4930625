import type { AroundProjection } from '../model/config/projections'
import { evolve } from '../model/values/evolve'
import { addMigrationStatus } from './migrations'
import type { RowMetadata } from './signatures'

/** Keeps `boosterMetadata` or `magekMetadata` on each row. Its times are the event's, so that a rebuild gives the same. */
export function keepingMetadata(key: string): AroundProjection {
  return async (project, { readModel, method, schemaVersion, entityName, entityId, entity, row, at }) => {
    addMigrationStatus(entity, at)
    const previous = row && (Reflect.get(row, key) as RowMetadata | undefined)
    const result = await project()
    if (typeof result !== 'object' || result === null) return result
    const metadata: RowMetadata = {
      version: (previous?.version ?? 0) + 1,
      schemaVersion,
      lastUpdateAt: at,
      lastProjectionInfo: { entityId, entityName, entityUpdatedAt: at, projectionMethod: `${readModel}.${method}` },
    }
    return evolve(result, { [key]: metadata })
  }
}
