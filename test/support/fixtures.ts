import path from 'node:path'
import type { Domain } from '../../lib/model/manifest/manifest'
import type { Store } from '../../lib/store/store'
import type * as Lab from '../fixtures/lab/src/lab'
import { openApp, type TestAppOptions } from './app'
import { loadDomain } from './domain'

export const bankDirectory = path.join(__dirname, '../fixtures/bank')
export const labDirectory = path.join(__dirname, '../fixtures/lab')

export async function openBank(store: Store, options?: TestAppOptions) {
  return openApp((await loadDomain(bankDirectory)).domain, store, options)
}

/** The lab app's classes, with an empty script before each test. Call it at the top of a test file. */
export function useLab() {
  const lab = {} as typeof Lab & { domain: Domain; open: typeof open }

  function open(store: Store, options?: TestAppOptions, domain = lab.domain) {
    const app = openApp(domain, store, options)
    return {
      ...app,
      /** Runs a command whose handler is `handle`. */
      run(handle: NonNullable<typeof Lab.script.command>, name = 'Run', caller = {}) {
        lab.script.command = handle
        return app.command(name, {}, caller)
      },
      /** Stores events as one commit. */
      commit(...events: object[]) {
        return this.run((register) => void register.events(events))
      },
      /** Stores events from within another handler's run, which can still be run again afterwards. */
      async interject(...events: object[]) {
        const { command } = lab.script
        await this.commit(...events)
        lab.script.command = command
      },
      seen: async (readModel: string, id: string) => (await app.row(readModel, id))?.seen,
      values: async (type: string, id: string) => (await app.entity(type, id))?.values,
    }
  }

  beforeAll(async () => {
    const { domain, exports } = await loadDomain(labDirectory)
    Object.assign(lab, exports, { domain, open })
  })
  beforeEach(() => {
    for (const hook of Object.keys(lab.script)) delete lab.script[hook as keyof typeof Lab.script]
  })
  return lab
}

/** The app as it would be deployed without some of its classes. */
export function without(domain: Domain, ...names: string[]): Domain {
  return {
    ...domain,
    classes: Object.fromEntries(Object.entries(domain.classes).filter(([name]) => !names.includes(name))),
  }
}

export const range = (count: number, first = 0) => Array.from({ length: count }, (_, index) => first + index)
