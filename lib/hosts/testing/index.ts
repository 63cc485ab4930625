export { startApp } from './app'
export { given } from './scenario'
export { storeContract } from './store-contract'

export type { TestApp, TestUser } from './app'
export type { Store } from '../../store/store'
export type { TestOptions } from './world'
