import { serve } from '../../../lib/hosts/local/server'
import { type App, create } from '../../../lib/hosts/app/app'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { loadDomain } from '../../support/domain'
import { bankDirectory } from '../../support/fixtures'

test("the local server stops a build's plugins before it starts the next, and goes back if those fail", async () => {
  const bundled = create((await loadDomain(bankDirectory)).domain)
  const store = openEmbeddedStore(':memory:')
  const log: string[] = []
  function build(name: string): App {
    const start = () => {
      if (name === 'broken') throw new Error('no power')
      log.push(`start ${name}`)
    }
    const stop = () => void log.push(`stop ${name}`)
    return bundled.open({ environment: 'local', store, hostPlugins: [{ name, start, stop }] })
  }

  const server = await serve(build('a'), store, 0)
  try {
    await server.replace(build('b'))
    await expect(server.replace(build('broken'))).rejects.toThrow('no power')
  } finally {
    await server.stop()
    store.close()
  }
  expect(log).toEqual(['start a', 'stop a', 'start b', 'stop b', 'start b', 'stop b'])
})
