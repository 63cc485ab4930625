import { TimeoutError } from '../../base/errors'
import type { Runtime } from '../../runtime/runtime'
import { inScope } from '../../runtime/scope'
import { before } from '../../base/clock'
import { toOutput } from '../../model/values/output'
import { builtInIndicators, type Examination, type Indicator, type Locations } from './built-in'
import { type HealthIndicatorMetadata, type HealthIndicatorResult, HealthStatus } from './status'

export interface HealthReport extends HealthIndicatorResult {
  readonly id: string
  readonly name: string
  readonly components?: readonly HealthReport[]
}

/** Varve's indicators and the app's, each under the nearest one whose id starts its own. */
export class HealthTree {
  private readonly all = new Map<string, Indicator>()
  private readonly enabled: Indicator[]

  constructor(
    private readonly runtime: Runtime,
    locations: Locations,
  ) {
    for (const indicator of builtInIndicators(runtime, locations)) this.all.set(indicator.id, indicator)
    for (const { health, ...settings } of runtime.model.sensors.values()) {
      const metadata: HealthIndicatorMetadata = { healthIndicatorConfiguration: settings }
      const check = (): Promise<HealthIndicatorResult> =>
        health(runtime.config, metadata) as Promise<HealthIndicatorResult>
      this.all.set(settings.id, { ...settings, check })
    }
    const all = [...this.all.values()]
    const off = all.filter(({ enabled }) => enabled === false)
    this.enabled = all.filter((each) => each.enabled && !off.some((above) => isUnder(each, above)))
  }

  /** The whole tree for an empty id, and nothing for an unknown one. Varve's own ids may go without their root. */
  async report(id: string, request: Omit<Examination, 'statusOf'>): Promise<HealthReport[] | undefined> {
    const asked = this.all.get(id) ?? this.all.get(`${this.runtime.config.sensorConfiguration.health.root.id}/${id}`)
    if (id !== '' && !asked) return undefined

    const results = new Map<string, Promise<HealthIndicatorResult>>()
    const resultOf = (indicator: Indicator): Promise<HealthIndicatorResult> => {
      const result = results.get(indicator.id) ?? examine(indicator, { ...request, statusOf })
      results.set(indicator.id, result)
      return result
    }
    const statusOf = async (part: string): Promise<HealthStatus> => {
      const indicator = this.all.get(part)
      return indicator ? (await resultOf(indicator)).status : HealthStatus.UNKNOWN
    }
    const describe = async (indicator: Indicator): Promise<HealthReport> => {
      const children = indicator.showChildren ? topmost(this.enabled.filter((each) => isUnder(each, indicator))) : []
      const [{ status, details }, components] = await Promise.all([
        resultOf(indicator),
        Promise.all(children.map(describe)),
      ])
      const { id, name } = indicator
      return { status, id, name, ...(indicator.details && { details }), ...(components.length > 0 && { components }) }
    }
    return Promise.all((asked ? this.enabled.filter((each) => each === asked) : topmost(this.enabled)).map(describe))
  }
}

function isUnder(indicator: Indicator, above: Indicator): boolean {
  return indicator.id.startsWith(`${above.id}/`)
}

function topmost(indicators: readonly Indicator[]): Indicator[] {
  return indicators.filter((each) => !indicators.some((above) => isUnder(each, above)))
}

/** A check that fails in any way is down. Only the log says why, since errors name hosts, tables and roles. */
async function examine({ id, check }: Indicator, examination: Examination): Promise<HealthIndicatorResult> {
  const { invocation } = examination
  try {
    const result = await before(
      invocation.clock,
      invocation.deadline,
      inScope({ invocation }, () => check(examination)),
      () => new TimeoutError('It did not answer within config.sensorConfiguration.health.timeout.'),
    )
    if (!Object.values(HealthStatus).includes(result?.status)) {
      throw new TypeError('It returned no status. Return { status: HealthStatus.UP }, or another HealthStatus.')
    }
    // Details that are not JSON must fail this check, and not the whole response.
    return toOutput(invocation.model, {
      status: result.status,
      details: result.details,
    }) as object as HealthIndicatorResult
  } catch (error) {
    invocation.logger.error(`The health check ${id} failed`, error)
    return { status: HealthStatus.DOWN }
  }
}
