import type { Domain } from '../../../lib/model/manifest/manifest'
import { loadDomain, writeApp } from '../../support/domain'

/** A command's fields in the first version of an app and in the second, and the arguments that each sets it with. */
const commands: Record<string, [first: string, given: string, second: string, given: string]> = {
  Renamed: ['readonly amount: number', '30', 'readonly cents: number', '3000'],
  RenamedToDefault: ['readonly amount: number', '30', 'readonly cents = 0', '3000'],
  RenamedToOptional: ['readonly amount: number', '30', 'readonly cents?: number', '3000'],
  Retyped: ['readonly amount: number', '30', 'readonly amount: string', "'30'"],
  Nested: ['readonly lines: { n: number }[]', '[{ n: 1 }]', 'readonly lines: { m: number }[]', '[{ m: 1 }]'],
  Dropped: ['readonly amount: number, readonly memo: string', "30, 'rent'", 'readonly amount: number', '30'],
  Grown: ['readonly amount: number', '30', 'readonly amount: number, readonly fee = 0', '30, 5'],
  Speedy: ["readonly speed: 'slow' | 'fast'", "'slow'", "readonly speed: 'slow' | 'fast' | 'now'", "'now'"],
  Classy: ['readonly by: Means', 'new Means()', 'readonly by: Means', 'new Card()'],
  Boxed: ['readonly by: unknown', '1', 'readonly by: unknown', '{ all: [new Card()] }'],
  Migrated: ['readonly amount: number', '30', 'readonly cents: number', '3000'],
  Botched: ['readonly amount: number', '30', 'readonly cents: number', '3000'],
  Spoilt: ['readonly amount: number', 'NaN', 'readonly amount: number', 'NaN'],
  Reclassed: ['readonly by: Coin', 'new Coin()', 'readonly cents: number', '3000'],
  Loose: ['readonly to: { id: string }', 'wide', 'readonly to: { id: string }, readonly memo?: string', 'wide'],
  Wide: ['readonly to: Recipient', 'wide', 'readonly to: Recipient', 'wide'],
  WideInstance: ['readonly to: Recipient', 'new Customer()', 'readonly to: Recipient', 'new Customer()'],
  Nulled: ['readonly note?: string', 'null as any', 'readonly note?: string', 'null as any'],
}

const onlyInSecond = `
  export class Card extends Means {}
  export class CoinV1 { cents = 0 }
  export class ReclassedV1 { constructor(readonly by: CoinV1) {} }
  @SchemaMigration(Reclassed) export class FromCoin {
    @toVersion(2, { fromSchema: ReclassedV1, toSchema: Reclassed }) up(old: ReclassedV1) { return new Reclassed(old.by.cents) }
  }
  export class V1 { constructor(readonly amount: number) {} }
  @SchemaMigration(Migrated) export class ToCents {
    @toVersion(2, { fromSchema: V1, toSchema: Migrated }) up(old: V1): Migrated { return new Migrated(old.amount * 100) }
  }
  @SchemaMigration(Botched) export class ToNonsense {
    @toVersion(2, { fromSchema: V1, toSchema: Botched }) up(old: any): Botched { return new Botched(old.euros * 100) }
  }`

function source(side: 0 | 1): string {
  const own = { ...commands, ...(side === 1 && { Added: ['', '', 'readonly amount: number', '30'] }) }
  const classes = Object.entries(own).map(
    ([name, it]) => `@Command({ authorize: 'all' }) export class ${name} {
      constructor(${it[2 * side]}) {}
      static handle(command: ${name}, register: Register): void { register.events(new Ran({ ...command })) }
    }`,
  )
  const makers = Object.entries(own).map(([name, it]) => `${name}: new ${name}(${it[2 * side + 1]})`)
  return `import { Command, Entity, Event, reduces, type Register, SchemaMigration, toVersion } from 'varve'
    export class Means { kind = 'cash' }
    ${side === 0 ? 'export class Coin { cents = 50 }' : ''}
    export class Customer { id = 'a'; tier = 1 }
    interface Recipient { id: string; name?: string }
    const wide = { id: 'a', more: 1 }
    @Event export class Ran { constructor(readonly input: unknown) {} entityID() { return 'log' } }
    @Entity export class Log {
      constructor(readonly id: string, readonly inputs: unknown[]) {}
      @reduces(Ran) static ran({ input }: Ran, log?: Log) { return new Log('log', [...(log?.inputs ?? []), input]) }
    }
    ${classes.join('\n')}
    ${side === 1 ? onlyInSecond : ''}
    @Command({ authorize: 'all' }) export class Plan {
      constructor(readonly name: string) {}
      static handle({ name }: Plan, register: Register): void {
        const all: Record<string, object> = { ${makers.join(', ')} }
        register.schedule(all[name], { after: 3_600_000, id: 'timer' })
      }
    }`
}

/** Two versions of an app whose commands log their input. `Plan` sets a timer for the one that it names. */
export async function loadVersions(): Promise<Domain[]> {
  const first = await loadDomain(writeApp({ 'src/app.ts': source(0) }))
  const second = await loadDomain(writeApp({ 'src/app.ts': source(1) }))
  return [first.domain, second.domain]
}
