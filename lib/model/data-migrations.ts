import type { UUID } from './values/uuid'
import { type Declaration, declare, declarationsOf } from './declarations'
import type { DataMigrationDefinition } from './definitions'
import type { Domain, Field, Shape } from './manifest/manifest'
import type { DecoratorRegistry } from './decorator-registry'

abstract class DataMigrationEvent {
  /** `name` is that of the migration's class. */
  constructor(readonly name: string) {}

  entityID(): UUID {
    return this.name
  }
}

export class VarveDataMigrationStarted extends DataMigrationEvent {}

/** A migration registers this when it is done, and is then never run again. */
export class VarveDataMigrationFinished extends DataMigrationEvent {}

export class VarveDataMigrationEntity {
  constructor(
    readonly id: string,
    readonly finished: boolean,
  ) {}

  static reduce(this: void, event: DataMigrationEvent, known?: VarveDataMigrationEntity): VarveDataMigrationEntity {
    return new VarveDataMigrationEntity(
      event.name,
      event instanceof VarveDataMigrationFinished || known?.finished === true,
    )
  }
}

export const migrationEntity = 'VarveDataMigrationEntity'

declare(VarveDataMigrationEntity, { kind: 'Entity', options: {} })
for (const event of [VarveDataMigrationStarted, VarveDataMigrationFinished]) {
  declare(event, { kind: 'Event', options: {} })
  declare(VarveDataMigrationEntity, { kind: 'reduces', method: 'reduce', event })
}

function concernsMigrations(declaration: Declaration): boolean {
  if (declaration.kind === 'projects') return declaration.entity === VarveDataMigrationEntity
  if (declaration.kind === 'EventHandler') return declaration.event?.prototype instanceof DataMigrationEvent
  return declaration.kind === 'DataMigration'
}

/** An app that has a data migration, or follows one, has these three classes too, as if it had declared them. */
export function withMigrationClasses(domain: Domain): Domain {
  const isMigration = (type: object): boolean => declarationsOf(type).some(concernsMigrations)
  if (!Object.values(domain.classes).some(isMigration)) return domain

  const shape = (...fields: Field[]): Shape => ({ kind: 'class', at: 'varve', fields })
  const event = shape({ name: 'name', type: { kind: 'string' } })
  const entity = shape({ name: 'id', type: { kind: 'string' } }, { name: 'finished', type: { kind: 'boolean' } })
  const shapes = { VarveDataMigrationStarted: event, VarveDataMigrationFinished: event, [migrationEntity]: entity }
  return {
    ...domain,
    manifest: { ...domain.manifest, shapes: { ...domain.manifest.shapes, ...shapes } },
    classes: { ...domain.classes, VarveDataMigrationStarted, VarveDataMigrationFinished, VarveDataMigrationEntity },
  }
}

/** In the order in which they run. */
export function defineDataMigrations(registry: DecoratorRegistry): DataMigrationDefinition[] {
  const migrations = registry.uses('DataMigration').flatMap((use) => {
    const { order } = use.declaration.options
    if (!Number.isFinite(order))
      registry.report(use, `${use.name} has no place among the migrations. Give it { order: 1 }.`)
    const start = registry.method(use, 'start')
    return start ? [{ name: use.name, order, start }] : []
  })
  return migrations.sort((a, b) => a.order - b.order || (a.name < b.name ? -1 : 1))
}
