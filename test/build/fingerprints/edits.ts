import type { Plugin } from 'esbuild'
import { runEsbuild } from '../../../lib/build/bundle/esbuild'
import { DOMAIN_MODULE, linkOptions } from '../../../lib/build/bundle/link'
import { readSource } from '../../../lib/build/source/read'
import { writeApp } from '../../support/domain'

export type Files = Record<string, string>

/**
 * One edit, written as `«before¦after»`. Many share an app, since a compilation takes a while: each has a folder of
 * its own, and its number in place of `#`.
 */
export type Edit = readonly [what: string, files: Files]

const VARVE = `import { Command, Entity, Event, EventHandler, field, GlobalErrorHandler, projects, ReadModel, reduces,
  Role, SchemaMigration, sequencedBy, storedAs, toVersion, Varve } from 'varve'`

interface Parts {
  /** What the reducer makes the balance, and what the projection makes the total. */
  balance?: string
  total?: string
  top?: string
  /** More members of each class. */
  event?: string
  entity?: string
  row?: string
  /** More parameters of the event's constructor. */
  fields?: string
  entityDecorator?: string
  rowOptions?: string
  join?: string
}

/** An event, its entity and a read model in `account.ts`, beside some other files. */
export function bank(parts: Parts, others: Files = {}): Files {
  const { balance = 'event.amount', total = 'account.balance', entityDecorator = '@Entity', join = `'id'` } = parts
  const { top = '', event = '', entity = '', row = '', fields = '', rowOptions = '' } = parts
  const account = `${top}
    @Event export class Paid# {
      constructor(readonly id: string, readonly amount: number, ${fields}) {}
      entityID() { return this.id }
      ${event}
    }
    ${entityDecorator} export class Account# {
      constructor(readonly id: string, readonly balance: number) {}
      @reduces(Paid#) static paid(event: Paid#) { return new Account#(event.id, ${balance}) }
      ${entity}
    }
    @ReadModel(${rowOptions}) export class Row# {
      constructor(readonly id: string, readonly total: number) {}
      @projects(Account#, ${join}) static async project(account: Account#, row: Row#) { return new Row#(account.id, ${total}) }
      ${row}
    }`
  return { 'account.ts': account, ...others }
}

/** One side of the edits, as an app's files. A name that starts with `/` is from the app's folder. */
export function filesOf(edits: readonly Files[], side: 1 | 2): Files {
  return Object.fromEntries(
    edits.flatMap((files, index) =>
      Object.entries(files).map(([name, text]) => {
        const file = name.startsWith('/') ? name.slice(1) : `src/${index}/${name}`
        const imports = /^src\/.*\.ts$/.test(file) && !/varve\/|@boostercloud/.test(text) ? `${VARVE}\n` : ''
        const chosen = text.replace(/«([^¦]*)¦([^»]*)»/g, `$${side}`)
        return [file, imports + chosen].map((it) => it.replaceAll('#', String(index)))
      }),
    ),
  )
}

const leaveVarveOut: Plugin = {
  name: 'leave-varve-out',
  setup: (build) =>
    build.onResolve({ filter: /^varve(\/|$)|\/lib\/config\// }, ({ path }) => ({ path, external: true })),
}

/** Links an app as every build does, and reads the literal without loading the app. */
export async function fingerprintsIn(directory: string): Promise<Record<string, string>> {
  const options = linkOptions(readSource(directory), {})
  const { outputFiles } = await runEsbuild({
    ...options,
    entryPoints: [DOMAIN_MODULE],
    format: 'esm',
    plugins: [leaveVarveOut, ...options.plugins!],
  })
  return JSON.parse(/fingerprints: (\{[^}]*\})/.exec(outputFiles[0].text)![1])
}

/** Which of `Account#` and its read model `Row#` each edit gives another fingerprint. */
export async function changedBy(edits: readonly Files[]): Promise<string[]> {
  const before = await fingerprintsIn(writeApp(filesOf(edits, 1)))
  const after = await fingerprintsIn(writeApp(filesOf(edits, 2)))
  return edits.map((_, index) => {
    const [entity, row] = [`Account${index}`, `Row${index}`].map((name) => {
      expect([before[name], after[name]]).toEqual(Array(2).fill(expect.stringMatching(/^[\da-f]{16}$/)))
      return before[name] !== after[name]
    })
    return entity ? (row ? 'both' : 'only the entity') : row ? 'row' : 'neither'
  })
}
