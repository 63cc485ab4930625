import { Command, Varve } from 'varve'
import { Account } from './account'
import { Journal } from './journal'
import { classOf } from './outside'

/** The accounts that exist, as JSON. */
@Command({ authorize: 'all', serializable: false })
export class ShowAccounts {
  constructor(readonly ids: string[]) {}

  static async handle({ ids }: ShowAccounts): Promise<string> {
    return JSON.stringify((await Promise.all(ids.map((id) => Varve.entity(Account, id)))).filter(Boolean))
  }
}

/** The number of a journal's notes, as JSON. */
@Command({ authorize: 'all', serializable: false })
export class ShowJournal {
  constructor(readonly id: string) {}

  static async handle({ id }: ShowJournal): Promise<string> {
    return JSON.stringify((await Varve.entity(Journal, id))?.notes ?? 0)
  }
}

/** The rows that a search finds, as JSON. */
@Command({ authorize: 'all' })
export class ShowRows {
  constructor(
    readonly readModel: string,
    readonly search: string,
  ) {}

  static async handle({ readModel, search }: ShowRows): Promise<string> {
    const { filter = {}, sortBy } = JSON.parse(search)
    return JSON.stringify(
      await Varve.readModel(classOf<new () => object>(readModel)).filter(filter).sortBy(sortBy).search(),
    )
  }
}
