import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import path from 'node:path'
import { eventually, type Server, startServer } from '../../support/server'
import { shopWithIssuer } from './shop-client'
import { shopScenarios } from './shop-scenarios'

describe('the shop under varve start', () => {
  const shopDirectory = shopWithIssuer()
  let data: string
  let server: Server

  beforeAll(async () => {
    data = mkdtempSync(path.join(tmpdir(), 'varve-shop-'))
    server = await startServer(shopDirectory, { data })
  })

  afterAll(async () => {
    await server?.stop()
    rmSync(data, { recursive: true, force: true })
  })

  shopScenarios({
    graphql: (...args) => server.graphql(...args),
    post: async (path, body, headers) =>
      (await fetch(new URL(path, server.url), { method: 'POST', body, headers })).status,
    eventually,
    async restart() {
      await server.kill()
      server = await startServer(shopDirectory, { data })
    },
  })
})
