import { projects, ReadModel } from 'varve'
import { Account } from './entities'

/** A row keeps a line for every call, so one that is missed, repeated or out of order shows. */
abstract class Sheet {
  constructor(
    readonly id: string,
    readonly total: number,
    readonly lines: string,
  ) {}
}

function extended({ id, balance, change }: Account, row?: Sheet): [total: number, lines: string] {
  return [(row?.total ?? 0) + change, `${row?.lines ?? ''}${id}=${balance} `]
}

/** An entity's own row. */
@ReadModel({ authorize: 'all' })
export class Statement extends Sheet {
  @projects(Account, 'id')
  static project(account: Account, row?: Statement): Statement {
    return new Statement(account.id, ...extended(account, row))
  }
}

/** Many entities into one row. */
@ReadModel({ authorize: 'all' })
export class Branch extends Sheet {
  @projects(Account, 'branch')
  static project(account: Account, row?: Branch): Branch {
    return new Branch(account.branch, ...extended(account, row))
  }
}

/** One entity into many rows. */
@ReadModel({ authorize: 'all' })
export class Holder extends Sheet {
  @projects(Account, 'holders')
  static project(account: Account, id: string, row?: Holder): Holder {
    return new Holder(id, ...extended(account, row))
  }
}
