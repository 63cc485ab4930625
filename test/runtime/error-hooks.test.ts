import { GlobalErrorHandler, Varve } from '../../lib'
import { openEmbeddedStore } from '../../lib/store/embedded/store'
import { StoreError } from '../../lib/store/store'
import { testClock } from '../support/clock'
import { useLab, without } from '../support/fixtures'

const lab = useLab()
const fail = () => {
  throw new Error('Broken')
}
const replace = () => jest.fn((error: Error) => new Error(`Seen: ${error.message}`))

function withHooks(hooks: object, domain = lab.domain, Errors = class {}) {
  GlobalErrorHandler()(Object.assign(Errors, hooks))
  const shapes = { ...domain.manifest.shapes, Errors: { kind: 'class', at: 'src/errors.ts:1', fields: [] } as const }
  return { ...domain, manifest: { ...domain.manifest, shapes }, classes: { ...domain.classes, Errors } }
}

const open = (hooks: object, store = openEmbeddedStore(':memory:')) =>
  lab.open(store, { clock: testClock() }, withHooks(hooks))

test("a command's error goes through its hook and then through onError, which may be an instance method", async () => {
  const onCommandHandlerError = replace()
  class Errors {
    suffix = '!'
    onError(error: Error) {
      return new Error(error.message + this.suffix)
    }
  }
  const app = lab.open(openEmbeddedStore(':memory:'), {}, withHooks({ onCommandHandlerError }, lab.domain, Errors))
  lab.script.command = fail
  await expect(app.command('Typed', { price: { cents: 1 } }, { requestId: 'r' })).rejects.toThrow('Seen: Broken!')
  expect(onCommandHandlerError.mock.calls).toMatchObject([
    [{}, { typeName: 'Typed', requestID: 'r', value: { price: { cents: 1n } } }, { class: lab.Typed }],
  ])
})

test('an ignored command stores none of its unflushed events', async () => {
  const app = open({ onCommandHandlerError: () => undefined })
  await app.run((register) => (register.events(new lab.Echoed('e', 1)), fail()))
  expect(await app.values('Echo', 'e')).toBeUndefined()
})

test("no hook can ignore the store's error, bad input or a refused commit", async () => {
  const store = openEmbeddedStore(':memory:')
  const onError = jest.fn()
  const app = open({ onError }, { ...store, query: () => Promise.reject(new StoreError('refused', 'Denied')) })
  await expect(app.run(() => Varve.entity(lab.Echo, 'e'))).rejects.toThrow('Denied')
  await expect(app.command('Typed', {})).rejects.toThrow('Typed.price is required')
  await expect(app.commit(new lab.Unreduced())).rejects.toThrow('No entity reduces')
  expect(onError).not.toHaveBeenCalled()
})

test('a hook that throws hides nothing', async () => {
  const app = open({ onError: () => Promise.reject(new Error('The tracker is down')) })
  await expect(app.run(fail)).rejects.toThrow('Broken')
  expect(app.logs).toMatchObject([
    { level: 'error', details: [{ message: 'The tracker is down' }, { requestId: expect.any(String) }] },
  ])
})

test('a handler, a projection and a reducer are each parked with the error that their hook returned, once', async () => {
  const hooks = { onDispatchEventHandlerError: replace(), onProjectionError: replace(), onReducerError: replace() }
  const app = open(hooks)
  lab.script.handler = lab.script.projection = fail
  lab.script.reducer = ({ value }) => value === 2 && fail()
  await app.commit(new lab.Noted('n', 1), new lab.Noted('n', 2))
  await app.settle()

  expect((await app.failures()).map(({ error }) => error.message)).toEqual(Array(3).fill('Seen: Broken'))
  const envelope = { typeName: 'Noted', entityTypeName: 'Note', entityID: 'n' }
  expect(hooks.onDispatchEventHandlerError.mock.calls).toMatchObject([
    [{}, { ...envelope, entityVersion: 1 }, { class: lab.OnNoted }, { value: 1 }],
  ])
  expect(hooks.onProjectionError.mock.calls).toMatchObject([
    [{}, { entityID: 'n' }, { class: lab.Page, methodName: 'project', joinKey: 'id' }, { values: [1] }, undefined],
  ])
  expect(hooks.onReducerError.mock.calls).toMatchObject([
    [{}, { ...envelope, entityVersion: 2 }, { class: lab.Note, methodName: 'noted' }, { value: 2 }, { values: [1] }],
  ])
})

test('an ignored handler or projection goes on with the next event, but a reducer is parked all the same', async () => {
  const app = open({ onError: () => undefined })
  lab.script.projection = (_, note) => (note.last === 1 ? fail() : undefined)
  lab.script.handler = ({ id, value }, register) => (value === 1 ? fail() : register.events(new lab.Echoed(id, value)))
  lab.script.reducer = ({ id }) => id === 'bad' && fail()
  await app.commit(new lab.Noted('n', 1), new lab.Noted('n', 2), new lab.Noted('bad', 3))
  await app.settle()
  expect([await app.seen('Page', 'n'), await app.values('Echo', 'n')]).toEqual([[2], [2]])
  expect(await app.failures()).toMatchObject([{ consumer: { kind: 'reducer' }, error: { message: 'Broken' } }])
})

test('only onEventError can pass over an unknown event, and not in the middle of a deploy', async () => {
  const store = openEmbeddedStore(':memory:')
  await lab.open(store).commit(new lab.Echoed('e', 1))
  const older = without(lab.domain, 'Echo', 'Echoed')
  const load = (hooks, deployGrace = 0) => lab.open(store, { deployGrace }, withHooks(hooks, older)).entity('Echo', 'e')

  const onEventError = jest.fn()
  await expect(load({ onError: () => undefined })).rejects.toThrow('cannot be loaded')
  await expect(load({ onEventError }, 60_000)).rejects.toThrow('cannot be loaded')
  await expect(load({ onEventError })).resolves.toBeUndefined()
  expect(onEventError.mock.calls).toMatchObject([[{}, { typeName: 'Echoed', value: { value: 1 } }]])

  const app = lab.open(store, {}, withHooks({ onEventError }, older))
  await app.settle()
  expect(await app.failures()).toEqual([])
})

test('no hook can drop an event whose handler a rollback has taken away', async () => {
  const store = openEmbeddedStore(':memory:')
  await lab.open(store).commit(new lab.Echoed('e', 1))
  const handlers = [...lab.open(store).runtime.model.handlers.values()].filter(({ id }) => id === 'everything')
  const older = without(lab.domain, 'Echo', 'Echoed', handlers[0].name)

  const app = lab.open(store, {}, withHooks({ onEventError: jest.fn(), onError: jest.fn() }, older))
  await app.settle()
  expect(await app.failures()).toMatchObject([{ consumer: { kind: 'handler', name: 'everything' } }])
})

test('a misspelt hook is a mistake in the model', () => {
  expect(() => open({ onCommandError: fail })).toThrow('src/errors.ts:1: Errors.onCommandError would never be called')
})
