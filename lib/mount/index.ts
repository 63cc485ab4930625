export { checkedStore } from '../store/checked'
export { StoreError } from '../store/store'
export { openApp } from './open-app'

export type { Store } from '../store/store'
export type { DispatchAnswer, DispatchRequest, MountedApp, MountOptions } from './mounted-app'
