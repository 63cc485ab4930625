import { VarveDataMigrationEntity } from '../model/data-migrations'
import type { Class } from '../model/manifest/manifest'

export enum DataMigrationStatus {
  RUNNING,
  FINISHED,
}

export interface DataMigrationEntity extends VarveDataMigrationEntity {
  readonly status: DataMigrationStatus
  /** Known only to a projection. */
  readonly lastUpdated: string
}

export const DataMigrationEntity = VarveDataMigrationEntity as Class as Class<DataMigrationEntity>

/** Gives the state of a data migration the fields that it has in the frameworks. Any other entity stays as it is. */
export function addMigrationStatus(entity: object | undefined, lastUpdated?: string): void {
  if (!(entity instanceof VarveDataMigrationEntity)) return
  const status = entity.finished ? DataMigrationStatus.FINISHED : DataMigrationStatus.RUNNING
  Object.assign(entity, { status, lastUpdated })
}
