import type { Feature } from '../feature'
import { bulk } from './bulk'
import { careless } from './careless'
import { catchUp } from './catch-up'
import { deferral } from './deferral'
import { delegation } from './delegation'
import { deletion } from './deletion'
import { deploys } from './deploys'
import { erasure } from './erasure'
import { exporting } from './export'
import { failures } from './failures'
import { fanOut } from './fan-out'
import { filterJoins } from './filter-joins'
import { flushes } from './flushes'
import { followUps } from './follow-ups'
import { idempotency } from './idempotency'
import { importing } from './import'
import { indexes } from './indexes'
import { ledger } from './ledger'
import { migration } from './migration'
import { orders } from './orders'
import { ownRows } from './own-rows'
import { payments } from './payments'
import { queue } from './queue'
import { rebuilds } from './rebuilds'
import { refills } from './refills'
import { removals } from './removals'
import { retries } from './retries'
import { archive, sequences, sharedRows } from './shared-rows'
import { skips } from './skips'
import { timers } from './timers'
import { touch } from './touch'
import { verify } from './verify'

/** Preparations, recovery and checks go in this order. */
export const features: readonly Feature[] = [
  // These are in every run.
  catchUp,
  failures,
  orders,
  ledger,
  payments,
  ownRows,
  removals,
  refills,
  deferral,
  // Each seed has its own choice of these.
  filterJoins,
  idempotency,
  flushes,
  careless,
  touch,
  migration,
  erasure,
  deletion,
  importing,
  followUps,
  delegation,
  timers,
  queue,
  bulk,
  sharedRows,
  archive,
  sequences,
  fanOut,
  indexes,
  retries,
  skips,
  rebuilds,
  deploys,
  verify,
  exporting,
]
