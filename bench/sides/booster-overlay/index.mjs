import { createRequire } from 'node:module'

const require = createRequire(import.meta.url)
require('../../../peers/sdk-v2').localSdk()
const app = require('./dist/index.js')

export const graphql = (event) => app.boosterServeGraphQL(event)
export const projector = (event) => app.boosterEventDispatcher(event)
