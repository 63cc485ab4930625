import { createRequire } from 'node:module'
import type { MountedApp, MountOptions } from './mounted-app'

/**
 * Opens an app inside a server of your own. Call it from outside the app's `src/`.
 *
 * @example
 * import express from 'express'
 *
 * const app = await openApp({ environment: 'production', bundle: '.varve/bundle', basePath: '/api' })
 * express().use('/api', app.listener).listen(3000)
 */
export async function openApp(options: MountOptions): Promise<MountedApp> {
  // Every app imports this file. A build would follow `import()`, and read and bundle the compiler and both stores.
  const { mount } = createRequire(__filename)('./mount') as { mount: typeof openApp }
  return mount(options)
}
