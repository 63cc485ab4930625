export type { Api } from './api'
export { type Client, createClient } from './client'
export { ClientError } from './errors'
export type { ClientOptions, ConnectionState } from './options'
