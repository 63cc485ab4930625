import { cpus, freemem, totalmem } from 'node:os'
import { HEALTH_INDICATORS_IDS as Id } from '../../model/config/health'
import { failurePartition, failureShards } from '../../events/consumers/failures'
import type { SensorOptions } from '../../model/declarations'
import type { Invocation, Runtime } from '../../runtime/runtime'
import type { Table } from '../../store/store'
import { checkProjections } from './lag'
import { type HealthIndicatorResult, HealthStatus } from './status'

const varveVersion = '0.1.0'
/** For how many milliseconds the checks that take many reads are answered from memory. */
const resultLifetime = 10_000
const failuresPerShard = 10

/** Where the tables are: their names, or the embedded store's file. */
export type Locations = Readonly<Partial<Record<Table, string>>>

/** One request for health, as a check sees it. */
export interface Examination {
  readonly invocation: Invocation
  readonly graphqlUrl: string | undefined
  /** Runs another indicator's check, at most once for the request, whatever its switches say. */
  readonly statusOf: (id: string) => Promise<HealthStatus>
}

type Check = (examination: Examination) => HealthIndicatorResult | Promise<HealthIndicatorResult>

export interface Indicator extends Omit<Required<SensorOptions>, 'enabled'> {
  readonly enabled?: boolean
  readonly check: Check
}

export function builtInIndicators({ config }: Runtime, locations: Locations): Indicator[] {
  const { root, varve } = config.sensorConfiguration.health
  const served = (id: Id): string => root.id + id.slice(Id.ROOT.length)

  function allOf(parts: Id[], details: object): Check {
    return async ({ statusOf }) => {
      const statuses = await Promise.all(parts.map((id) => statusOf(served(id))))
      return {
        status: statuses.every((status) => status === HealthStatus.UP) ? HealthStatus.UP : HealthStatus.DOWN,
        details,
      }
    }
  }

  /** The item need not exist: that the table answers is the check. */
  function reachable(table: Table): Check {
    return async ({ invocation }) => {
      await invocation.tables.get(table, { pk: 'health', sk: 'health' })
      return { status: HealthStatus.UP, details: { url: locations[table] } }
    }
  }

  const urls = [...new Set(Object.values(locations))]
  const checks: Record<Id, [name: string, check: Check]> = {
    [Id.ROOT]: ['', allOf([Id.FUNCTION, Id.DATABASE_EVENTS], { [`${root.id}Version`]: varveVersion })],
    [Id.FUNCTION]: [' Function', checkFunction],
    [Id.DATABASE]: [' Database', allOf([Id.DATABASE_EVENTS, Id.DATABASE_READ_MODELS], { urls })],
    [Id.DATABASE_EVENTS]: [' Database Events', reachable('events')],
    [Id.DATABASE_READ_MODELS]: [' Database ReadModels', reachable('views')],
    [Id.PROJECTIONS]: [' Projections', remembered(checkProjections)],
    [Id.FAILURES]: [' Parked Failures', remembered(checkFailures)],
  }
  return Object.values(Id).map((id) => {
    const [name, check] = checks[id]
    return { ...varve[id], id: served(id), name: root.name + name, check }
  })
}

/** A failed check is remembered too, so that a store in trouble is not asked more often than one that is well. */
function remembered(check: (invocation: Invocation) => Promise<HealthIndicatorResult>): Check {
  let last: { until: number; result: Promise<HealthIndicatorResult> } | undefined
  return ({ invocation }) => {
    const now = invocation.clock.now()
    if (!last || now >= last.until) last = { until: now + resultLifetime, result: check(invocation) }
    return last.result
  }
}

/** This runs in the function that it reports on, which is therefore up. */
function checkFunction({ graphqlUrl }: Examination): HealthIndicatorResult {
  const cores = cpus().map((cpu) => {
    const times = Object.values(cpu.times)
    const total = times.reduce((sum, time) => sum + time, 0)
    return { cpu, timesPercentages: times.map((time) => (total > 0 ? Math.round((100 * time) / total) : 0)) }
  })
  const memory = { totalBytes: totalmem(), freeBytes: freemem() }
  return { status: HealthStatus.UP, details: { graphQL_url: graphqlUrl, cpus: cores, memory } }
}

async function checkFailures({ tables }: Invocation): Promise<HealthIndicatorResult> {
  const pages = await Promise.all(
    Array.from({ length: failureShards }, (_, shard) =>
      tables.page({ table: 'state', partition: failurePartition(shard), limit: failuresPerShard }),
    ),
  )
  const count = pages.reduce((sum, { items }) => sum + items.length, 0)
  const details = { count, exact: pages.every(({ next }) => next === undefined) }
  return { status: count > 0 ? HealthStatus.PARTIALLY_UP : HealthStatus.UP, details }
}
