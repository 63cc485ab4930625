import { createRequire } from 'node:module'

const require = createRequire(import.meta.url)
// Version 2 of the SDK does not read the variable.
require('aws-sdk').config.update({ endpoint: process.env.AWS_ENDPOINT_URL })
const app = require('./dist/index.js')

export const graphql = (event) => app.boosterServeGraphQL(event)
export const projector = (event) => app.boosterEventDispatcher(event)
