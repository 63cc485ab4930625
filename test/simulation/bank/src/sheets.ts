import { ProjectionAction, type ProjectionResult, projects, ReadModel, sequencedBy } from 'varve'
import { Account } from './account'
import { despiteMishap } from './outside'

/** A row keeps a line for every call, so one that is missed, repeated or out of order shows. */
export abstract class Sheet {
  constructor(
    readonly id: string,
    readonly lines: string[],
  ) {}
}

const accountOf = (line: string) => line.slice(0, line.indexOf(' '))

/** Each account's lines stay together, so the row does not depend on the order between accounts. */
export function withLine({ id, last, balance, name, points }: Account, lines: string[] = []): string[] {
  const place = lines.findLastIndex((line) => accountOf(line) <= id) + 1
  lines.splice(place, 0, `${id} ${last} ${balance} ${name} ${points}`)
  return lines
}

export function projected<T>(readModel: string, { id, last, name }: Account, result: T): T {
  return despiteMishap(result, 'projection', `${readModel} ${id} ${last}`, [name, result])
}

export function withoutLines(account: Account, row?: Sheet): string[] {
  return row?.lines.filter((line) => accountOf(line) !== account.id) ?? []
}

function unprojected<T extends Sheet>(readModel: string, account: Account, row?: T): ProjectionResult<T> {
  const lines = withoutLines(account, row)
  return projected(
    `${readModel} removal`,
    account,
    row && lines.length > 0 ? { ...row, lines } : ProjectionAction.Delete,
  )
}

/** An entity's own row. */
@ReadModel({ authorize: 'all' })
export class Statement extends Sheet {
  @projects(Account, 'id')
  static project(account: Account, row?: Statement): Statement {
    return projected('Statement', account, new Statement(account.id, withLine(account, row?.lines)))
  }
}

/** Many entities into one row, which they can leave for another. */
@ReadModel({ authorize: 'all' })
export class Branch extends Sheet {
  @projects(Account, 'branch', 'remove')
  static project(account: Account, row?: Branch): Branch {
    return projected('Branch', account, new Branch(account.branch, withLine(account, row?.lines)))
  }

  static remove(account: Account, row?: Branch): ProjectionResult<Branch> {
    return unprojected('Branch', account, row)
  }
}

/** One entity into many rows. */
@ReadModel({ authorize: 'all' })
export class Holder extends Sheet {
  @projects(Account, 'holders', 'remove')
  static project(account: Account, id: string, row?: Holder): Holder {
    return projected(`Holder ${id.split(' ')[0]}`, account, new Holder(id, withLine(account, row?.lines)))
  }

  static remove(account: Account, _id: string, row?: Holder): ProjectionResult<Holder> {
    return unprojected('Holder', account, row)
  }
}

/** A shared row with no un-projection, which only a rebuild can clean. */
@ReadModel({ authorize: 'all' })
export class Archive extends Sheet {
  @projects(Account, 'branch')
  static project(account: Account, row?: Archive): Archive {
    return projected('Archive', account, new Archive(account.branch, withLine(account, row?.lines)))
  }
}

/** Its index keys hold personal data. */
@ReadModel({ authorize: 'all', indexes: [{ by: 'branch', sort: 'balance' }, { by: 'name' }, { sort: 'balance' }] })
export class Listing {
  constructor(
    readonly id: string,
    readonly branch: string,
    readonly balance: number,
    readonly name: string,
  ) {}

  @projects(Account, 'id')
  static project(account: Account): ProjectionResult<Listing> {
    const { id, branch, balance, name } = account
    return projected(
      'Listing',
      account,
      balance === 0 ? ProjectionAction.Delete : new Listing(id, branch, balance, name),
    )
  }
}

/** The keys of its rows, and of their tombstones, hold personal data. */
@ReadModel({ authorize: 'all' })
export class Alias {
  id!: string
  @sequencedBy name!: string

  @projects(Account, 'id')
  static project({ id, name, balance }: Account): ProjectionResult<Alias> {
    if (name === '') return ProjectionAction.Skip
    return balance % 2 === 1 ? ProjectionAction.Delete : { id, name }
  }
}
