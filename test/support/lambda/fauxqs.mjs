// fauxqs is published as ES modules only, so it runs in a process of its own.
import { buildApp } from 'fauxqs'

process.on('disconnect', () => process.exit())
process.send(await buildApp({ logger: false }).listen({ host: '127.0.0.1', port: 0 }))
