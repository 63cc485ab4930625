import type { Failure } from '../../lib/events/consumers/failures'
import { Clients } from './clients'
import { Deployment } from './deployment'
import type { Feature } from './feature'
import { Mishaps } from './mishaps'
import { Reference, type State } from './reference'
import { Site } from './site'
import { Verdict } from './verdict'
import type { Version } from './versions'
import type { World } from './world'

const programmingErrors = /^(Type|Reference|Range|Syntax|Assertion|AheadOfLog)Error/

/** All that the features of one seed share. */
export class Run {
  readonly verdict = new Verdict()
  readonly site: Site
  readonly clients = new Clients(this)
  readonly mishaps: Mishaps
  readonly accounts: readonly string[]
  /** Every failure that has been stored. */
  readonly parked: Failure[] = []
  /** The failures that an operator has asked to skip, whether or not an answer came. */
  readonly skips: Failure[] = []
  /** Every account that a handler has been given. */
  readonly reads: { version: Version; state: State }[] = []
  /** Every start of a timer's command. */
  readonly timerRuns: { version: Version; id: string }[] = []
  readonly deployGrace: number
  readonly rebuildStaleReadModels: boolean

  constructor(
    readonly world: World,
    /** The run begins with the first. */
    readonly versions: readonly Version[],
    private readonly features: readonly Feature[],
  ) {
    // A laptop has none, and on AWS it is five minutes.
    this.deployGrace = world.pick([0, 1000, 5 * 60_000])
    this.rebuildStaleReadModels = world.chance(0.35)
    this.site = this.openSite('', versions[0])
    this.site.database.listeners.push((_, { failure }) => failure && this.parked.push(JSON.parse(failure as string)))
    this.mishaps = new Mishaps(world, this.site.database)
    this.accounts = ['a', 'b', 'c', 'd'].slice(0, world.between(2, 4))
  }

  /** The version that was deployed last. */
  get version(): Version {
    return this.site.deployment.target
  }

  has(feature: string): boolean {
    return this.features.some(({ name }) => name === feature)
  }

  /** The read models that the bank has in this run, of those that are named. */
  present(names: readonly string[]): string[] {
    return names.filter((name) => name in this.version.domain.classes)
  }

  /** A deployment of the same code, with empty tables. */
  openSite(prefix: string, version = this.version): Site {
    const onError = (message: unknown, cause: unknown) =>
      this.verdict.require(
        !programmingErrors.test(String(cause)),
        'Varve logs a bug of its own',
        `${message}: ${cause}`,
      )
    const { world, deployGrace, rebuildStaleReadModels } = this
    return new Site(
      { world, deployment: new Deployment(version), deployGrace, rebuildStaleReadModels, onError },
      prefix,
    )
  }

  /** Whether an operator may have had this consumer pass over the event. */
  wasSkipped(consumer: string, account: string, version: number): boolean {
    return this.skips.some((it) => it.consumer.name === consumer && it.stream.id === account && it.version === version)
  }

  /** What a client could know of the bank by now. */
  soFar(version = this.version): Reference {
    const { log, landed } = this.site.database
    return new Reference(log.slice(0, landed), new Verdict(), version)
  }

  /** Lets a random stretch of the traffic go by. */
  pause(): Promise<void> {
    const { world } = this
    return world.sleep(world.between(0, world.pick([300, 1500, 30_000])))
  }
}
