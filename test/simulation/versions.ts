import type { Domain } from '../../lib/model/manifest/manifest'
import type { Outside } from './bank/src/outside'

/** One version of the bank, as bundle.js builds it. */
export interface Build {
  readonly domain: Domain
  connect(outside: Outside): void
}

/** What the reference model is told of a version. upgrades.js has the code that is to act so. */
export interface Rules {
  readonly pointsForCredit: number
  pointsForDebit(bonus: number | undefined): number
  /** The read models whose lines show the points negated, less one. */
  readonly negating: readonly string[]
  /** The fields by which an account joins a row of `Branch`, and of `Digest` if the version has that read model. */
  readonly branchBy: 'id' | 'branch'
  readonly digestBy?: 'id' | 'branch'
  /** The forms of a timer's command that it can read. */
  readonly readsTimers: readonly string[]
}

export interface Version extends Rules {
  readonly name: string
  readonly domain: Domain
}

const first: Rules = {
  pointsForCredit: 1,
  pointsForDebit: () => 0,
  negating: [],
  branchBy: 'branch',
  readsTimers: ['first'],
}

export const rules: Readonly<Record<string, Rules>> = {
  first,
  everything: {
    ...first,
    pointsForCredit: 10,
    pointsForDebit: (bonus = 3) => bonus,
    negating: ['Statement'],
    digestBy: 'id',
    readsTimers: ['first', 'migrated'],
  },
  'read models': { ...first, negating: ['Branch'], digestBy: 'branch', readsTimers: ['renamed'] },
  join: { ...first, branchBy: 'id' },
}
