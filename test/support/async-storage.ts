import { AsyncLocalStorage } from 'node:async_hooks'

// Before Node 24, every promise pays for each AsyncLocalStorage that the process has ever used. Each test file makes
// its own, so a worker's last files would run several times slower than its first.
const used = new Set<AsyncLocalStorage<unknown>>()
const { prototype } = AsyncLocalStorage
const original = Object.getOwnPropertyDescriptor(prototype, 'run')!

prototype.run = function (this: AsyncLocalStorage<unknown>, ...args: unknown[]) {
  used.add(this)
  return original.value.apply(this, args)
}

afterAll(() => {
  Object.defineProperty(prototype, 'run', original)
  for (const storage of used) storage.disable()
})
