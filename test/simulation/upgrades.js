// The bank's later versions, each as edits to a copy of bank/src. An edit replaces `text`, which must occur once in `file`,
// with `by`. One without `text` adds a file. versions.ts tells the reference model what the edits mean.

const reducer = {
  file: 'account.ts',
  text: 'debited(event: Debited, account?: Account): Account {\n    return changed(event, account, {',
  by: `debited(event: Debited, account?: Account): Account {
    return changed(event, account, { points: (account?.points ?? 0) + (event.bonus ?? 3),`,
}

/** It changes no state, which no build can know. */
const rewording = { file: 'journal.ts', text: '(journal?.notes ?? 0) + 1', by: 'journal ? journal.notes + 1 : 1' }

const helper = { file: 'points.ts', text: 'return points + 1', by: 'return points + 10' }

const optionalField = [
  { file: 'account.ts', text: 'class Debited extends Entry {}', by: 'class Debited extends Entry { bonus?: number }' },
  {
    file: 'payments.ts',
    text: 'new Debited(from, id, amount, { [from]: balance })',
    by: 'Object.assign(new Debited(from, id, amount, { [from]: balance }), { bonus: 700 })',
  },
]

const index = { file: 'sheets.ts', text: "{ by: 'name' }, ", by: "{ by: 'name' }, { by: 'branch', sort: 'name' }, " }

const projection = (readModel, id) => ({
  file: 'sheets.ts',
  text: `new ${readModel}(${id}, withLine(account, row?.lines))`,
  by: `new ${readModel}(${id}, withLine({ ...account, points: -account.points - 1 }, row?.lines))`,
})

const join = [
  { file: 'sheets.ts', text: "@projects(Account, 'branch', 'remove')", by: "@projects(Account, 'id', 'remove')" },
  { file: 'sheets.ts', text: 'new Branch(account.branch,', by: 'new Branch(account.id,' },
]

const newReadModel = (field) => ({
  file: 'digest.ts',
  by: `import { projects, ReadModel } from 'varve'
    import { Account } from './account'
    import { projected, Sheet, withLine } from './sheets'

    @ReadModel({ authorize: 'all' })
    export class Digest extends Sheet {
      @projects(Account, '${field}')
      static project(account: Account, row?: Digest): Digest {
        return projected('Digest', account, new Digest(account.${field}, withLine(account, row?.lines)))
      }
    }`,
})

const schemaVersion = (readModel) => ({
  file: 'migrations.ts',
  by: `import { SchemaMigration, toVersion } from 'varve'
    import { ${readModel}, Sheet } from './sheets'

    export class Former${readModel} extends Sheet {}

    @SchemaMigration(${readModel})
    export class ${readModel}Migration {
      @toVersion(2, { fromSchema: Former${readModel}, toSchema: ${readModel} })
      static copy({ id, lines }: Former${readModel}): ${readModel} {
        return new ${readModel}(id, lines)
      }
    }`,
})

const handler = {
  file: 'rewards.ts',
  by: `import { EventHandler, type Register } from 'varve'
    import { Debited } from './account'
    import { Noted } from './journal'
    import { mishap } from './outside'

    @EventHandler(Debited)
    export class Reward {
      static async handle({ account, cause, bonus }: Debited, register: Register): Promise<void> {
        if (bonus) register.events(new Noted(account, cause + '/reward', bonus))
        await mishap('handler', cause + '/reward')
      }
    }`,
}

/** The command's field `style` becomes `order`. The note of each timer that is set says which `form` it has. */
const timersCommand = (form) => [
  { file: 'later.ts', text: "{}, 'first'", by: `{}, '${form}'` },
  { file: 'later.ts', text: 'new Planned(id, accounts, amounts, style)', by: 'new Planned(id, style)' },
  {
    file: 'later.ts',
    text: 'class Planned extends Order {\n  static handle({ id, style }: Order',
    by: `class Planned {
      constructor(readonly id: string, readonly order: string) {}
      static handle({ id, order: style }: Planned`,
  },
]

const timersMigration = {
  file: 'plans.ts',
  by: `import { SchemaMigration, toVersion } from 'varve'
    import { Planned } from './later'
    import { Order } from './order'

    export class FormerPlanned extends Order {}

    @SchemaMigration(Planned)
    export class PlannedMigration {
      @toVersion(2, { fromSchema: FormerPlanned, toSchema: Planned })
      static rename({ id, style }: FormerPlanned): Planned {
        return new Planned(id, style)
      }
    }`,
}

const upgrades = {
  everything: [
    reducer,
    rewording,
    helper,
    ...optionalField,
    index,
    projection('Statement', 'account.id'),
    newReadModel('id'),
    schemaVersion('Holder'),
    handler,
    ...timersCommand('migrated'),
    timersMigration,
  ],
  // A changed entity makes all its read models stale, which would cover for a change of theirs that goes unnoticed.
  'read models': [
    index,
    projection('Branch', 'account.branch'),
    newReadModel('branch'),
    schemaVersion('Statement'),
    ...timersCommand('renamed'),
  ],
  join,
}

module.exports = { upgrades }
