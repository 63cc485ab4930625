import type { Domain } from '../../lib/model/manifest/manifest'
import { Chores, jobsOf } from './chores'
import type { Feature } from './feature'
import { features } from './features'
import { seedIds } from './ids'
import { Reference, type State, stateIn } from './reference'
import { Run } from './run'
import type { Violation } from './verdict'
import { type Build, rules } from './versions'
import { type Fault, World } from './world'

export interface Options {
  readonly trace?: (line: string) => void
  /** The names of features to leave out, to narrow a failure down. */
  readonly without?: readonly string[]
  /** The names of features to have whatever the seed chooses, to try them more often. */
  readonly including?: readonly string[]
}

export interface Report {
  readonly violations: readonly Violation[]
  readonly fired: ReadonlyMap<Fault, number>
  /** How often each thing happened: answers, finished orders and jobs, and what the features count. */
  readonly tallies: ReadonlyMap<string, number>
}

const optional = features.filter(({ share }) => share !== 1).map(({ name }) => name)

/** Runs the bank with the features and faults that the seed chooses, lets it recover, and checks what is left. */
export async function simulate(
  builds: Readonly<Record<string, Build>>,
  seed: number,
  { trace, without = [], including = [] }: Options = {},
): Promise<Report> {
  const unknown = [...without, ...including].find((name) => !optional.includes(name))
  if (unknown) throw new Error(`"${unknown}" is no optional feature. These are: ${optional.join(', ')}.`)

  const world = new World(seed, trace)
  const usualShare = world.pick([0.2, 0.35, 0.5])
  const chosen = features.filter(
    ({ name, share = usualShare }) => (world.chance(share) || including.includes(name)) && !without.includes(name),
  )
  world.note(() => `features: ${chosen.map(({ name }) => name).join(', ')}`)
  for (const fault of chosen.flatMap(({ faults = [] }) => faults)) world.include(fault)
  const names = chosen.find(({ versions }) => versions)?.versions?.(world) ?? ['first']
  const versions = names.map((name) => ({ ...rules[name], name, domain: withClassesOf(chosen, builds[name].domain) }))
  const run = new Run(world, versions, chosen)
  for (const version of versions) {
    builds[version.name].connect({
      mishap: (...point) => run.mishaps.at(...point),
      classOf: (name) => version.domain.classes[name],
      noteTimer: (id) => run.timerRuns.push({ version, id }),
      noteRead: (account) => run.reads.push({ version, state: stateIn(account as State) }),
    })
  }

  const restoreIds = seedIds(world)
  try {
    await play(run, chosen)
  } catch (error) {
    const [kind, ...rest] = (error as Error).message.split(': ')
    run.verdict.require(false, kind, rest.join(': '))
    world.note(() => String((error as Error).stack))
  } finally {
    restoreIds()
  }
  return { violations: run.verdict.violations, fired: world.fired, tallies: run.verdict.tallies }
}

async function play(run: Run, chosen: readonly Feature[]): Promise<void> {
  const { world, site } = run
  const parts = chosen.map((feature) => feature.join(run))
  const chores = new Chores(world, site, [jobsOf(site), ...parts.flatMap(({ chore }) => chore ?? [])])

  world.calm = true
  for (const part of parts) if (part.prepare) await world.run(part.prepare())

  world.calm = false
  const storm = async () => {
    await Promise.all([run.clients.trade(parts), ...parts.map((part) => part.act?.())])
    // The longest lets the faults reach the late passes of jobs.
    await world.sleep(world.pick([2000, 2000, 60_000, 60_000, 20 * 60_000]))
    world.calm = true
    world.note(() => 'the faults are over')
  }
  await world.run(chores.during(storm()))

  run.mishaps.fix()
  await chores.finish(parts)

  const reference = new Reference(site.database.log, run.verdict, run.version)
  for (const part of parts) await world.run(Promise.resolve(part.check?.(reference)))
  for (const part of parts) await part.probe?.(() => chores.finish(), reference)
}

function withClassesOf(chosen: readonly Feature[], domain: Domain): Domain {
  const absent = features.filter((feature) => !chosen.includes(feature)).flatMap(({ classes = [] }) => classes)
  return {
    ...domain,
    classes: Object.fromEntries(Object.entries(domain.classes).filter(([name]) => !absent.includes(name))),
  }
}
