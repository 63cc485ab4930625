import { dispatchCommand } from '../../lib/commands/dispatch'
import type { VarveConfig } from '../../lib/model/config/config'
import { type Failure, failureIn, failurePartition, failureShards } from '../../lib/events/consumers/failures'
import { loadEntity } from '../../lib/events/entities/load'
import type { Commit } from '../../lib/events/commit'
import { readCommits } from '../../lib/events/log'
import type { Domain } from '../../lib/model/manifest/manifest'
import { runDueTasks } from '../../lib/jobs/drive'
import { taskKinds } from '../../lib/operations/jobs'
import { readServing } from '../../lib/read-models/catalog'
import { matchingRows } from '../../lib/read-models/search'
import { create } from '../../lib/hosts/app/app'
import { type Caller, createCaller } from '../../lib/runtime/caller'
import { invoke } from '../../lib/runtime/runtime'
import { keyText } from '../../lib/store/keys'
import type { Change, Store } from '../../lib/store/store'
import type { Clock } from '../../lib/base/clock'

export interface TestAppOptions {
  configure?: (config: VarveConfig) => void
  clock?: Clock
  deployGrace?: number
}

export type TestApp = ReturnType<typeof openApp>

/**
 * One process of an app, in the test's own realm. Nothing is projected or handled until the test
 * delivers records, or calls `settle`. Open the same store again for a second, cold process.
 */
export function openApp(domain: Domain, store: Store, { configure, ...options }: TestAppOptions = {}) {
  const logs: { level: string; message: unknown; details: unknown[] }[] = []
  const log =
    (level: string) =>
    (message: unknown, ...details: unknown[]) =>
      void logs.push({ level, message, details })
  const forTests = (config: VarveConfig) => {
    config.logger = { debug: log('debug'), info: log('info'), warn: log('warn'), error: log('error') }
    configure?.(config)
  }
  const configurations = [...domain.configurations, { environment: 'local', configure: forTests }]
  const app = create({ ...domain, configurations }).open({ environment: 'local', store, ...options })
  const { runtime } = app
  const deadline = () => runtime.clock.now() + 50_000
  const invocation = () => invoke(runtime, deadline())
  const delivered = new Set<string>()

  /** A stream record for every commit in the store, each stream's in order. */
  async function records(): Promise<Change[]> {
    const changes: Change[] = []
    const { tables } = invocation()
    for (let page = await tables.scan('events'); ; page = await tables.scan('events', page.next)) {
      changes.push(...page.items.map((item) => ({ id: keyText(item), item })))
      if (!page.next) return changes
    }
  }

  /** Gives both readers one batch, and returns the ids of the records that either wants again. */
  async function deliver(changes: Change[]): Promise<string[]> {
    const addressed = changes.filter(({ item }) => item.consumers !== undefined)
    return [
      ...(await app.projector.consume(changes, deadline())),
      ...(await app.reactor.consume(addressed, deadline())),
    ]
  }

  async function rows(name: string): Promise<any[]> {
    const { view } = await readServing(invocation(), runtime.model.readModels.get(name)!)
    const found = []
    for await (const { row } of matchingRows(invocation(), view, {})) found.push(row)
    return found
  }

  async function commits(type: string, id: string): Promise<Commit[]> {
    const found = []
    for await (const commit of readCommits(invocation(), { type, id }, 1)) found.push(commit)
    return found
  }

  return {
    ...app,
    logs,
    invocation,
    records,
    deliver,
    rows,
    commits,
    row: async (name: string, id: string) => (await rows(name)).find((row) => row.id === id),
    events: async (type: string, id: string) => (await commits(type, id)).flatMap((commit) => commit.events),

    async command(name: string, input: unknown = {}, caller: Partial<Caller> = {}): Promise<any> {
      const anonymous = await createCaller(runtime, { rawContext: undefined, deadline: deadline() })
      return (await dispatchCommand(runtime, { ...anonymous, ...caller }, { name, input })).result
    },

    async graphql(query: string, variables?: object, headers: Record<string, string> = {}): Promise<any> {
      const { body } = await app.http({
        method: 'POST',
        path: '/graphql',
        query: '',
        headers: { 'content-type': 'application/json', ...headers },
        body: JSON.stringify({ query, variables }),
        rawContext: undefined,
        deadline: deadline(),
      })
      return JSON.parse(body)
    },

    async entity(type: string, id: string): Promise<any> {
      const { data } = await loadEntity(invocation(), { type, id })
      return data === undefined ? undefined : runtime.model.codec.parse(data, type)
    },

    async failures(): Promise<Failure[]> {
      const found = []
      for (let shard = 0; shard < failureShards; shard++) {
        for await (const item of invocation().tables.items({ table: 'state', partition: failurePartition(shard) })) {
          found.push(failureIn(item))
        }
      }
      return found
    },

    /** Runs jobs until no task is due. */
    async runJobs(): Promise<void> {
      while (await runDueTasks(invocation(), taskKinds));
    },

    /** Delivers every record that this process has not settled yet, and those that they cause. */
    async settle(): Promise<void> {
      for (;;) {
        const fresh = (await records()).filter(({ id }) => !delivered.has(id))
        if (fresh.length === 0) return
        for (let start = 0; start < fresh.length; start += 100) {
          const again = await deliver(fresh.slice(start, start + 100))
          if (again.length > 0) throw new Error(`${again.length} records were postponed`, { cause: logs.at(-1) })
        }
        for (const { id } of fresh) delivered.add(id)
      }
    },
  }
}
