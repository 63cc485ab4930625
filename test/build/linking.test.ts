import { createModel } from '../../lib/model/model'
import { loadDomain, writeApp } from '../support/domain'

describe.each([
  ['standard decorators', { useDefineForClassFields: true, verbatimModuleSyntax: true }],
  ['experimentalDecorators', { experimentalDecorators: true, emitDecoratorMetadata: true, target: 'esnext' }],
])('under %s', (_, options) => {
  let domain, app
  beforeAll(async () => {
    const directory = writeApp({
      'package.json': '{ "name": "blog", "sideEffects": false }',
      'tsconfig.json': '{ "extends": "./config/base.json" }',
      'config/base.json': JSON.stringify({ compilerOptions: { ...options, paths: { '~/*': ['../src/*'] } } }),
      'src/config.ts': `import { Varve } from 'varve'
        Varve.configure('production', () => {})`,
      'src/events.ts': `import { Event, Notification, field, partitionKey, UUID } from 'varve'
        export interface Draft { title: string }
        const unchanged = (...ignored: unknown[]) => {}
        class Titled { constructor(title: string) { Object.assign(this, { title, subtitle: title }) } }
        @Event export class Posted extends Titled {
          @field(
            (type) => String
          ) readonly title!: string
          readonly subtitle!: string
          @unchanged readonly tags?: string[]
          entityID(): UUID { return this.title }
        }
        @Notification() export default class Pinged { constructor(@partitionKey readonly region: string) {} }
        export class Box<T> { constructor(readonly value: T) {} } // no newline follows`,
      'src/index.ts': `export { Draft } from './events'`,
      'src/post.ts': `import { Entity, reduces, UUID } from 'varve'
        import { Box, Draft, Posted } from '~/events.js'
        @Entity class Post {
          constructor(readonly id: UUID, readonly draft: Box<Draft>) {}
          @reduces(Posted) static posted(event: Posted) { return new Post(event.title, new Box(event)) }
        }`,
    })
    ;({ domain, exports: app } = await loadDomain(directory))
  })

  test('every class is linked under its own name, exported or not', () => {
    const names = Object.entries<any>(domain.classes).map(([shape, type]) => `${shape}=${type.name}`)
    expect(names).toEqual(['BoxOfDraft=Box', 'Titled=Titled', 'Posted=Posted', 'Pinged=Pinged', 'Box=Box', 'Post=Post'])
    expect(domain.classes.Posted).toBe(app.Posted)
    expect(Object.keys(app).sort()).toEqual(['Box', 'Posted', 'default'])
  })

  test('the decorators have recorded the model', () => {
    const model = createModel(domain)
    expect([...model.entities.get('Post')!.reducers.keys()]).toEqual(['Posted'])
    expect(model.events.get('Pinged')).toMatchObject({ partitionKey: 'region' })
  })

  test('a redeclared field keeps what the base constructor assigned', () => {
    expect({ ...new app.Posted('Hello') }).toEqual({ title: 'Hello', subtitle: 'Hello' })
  })

  test('a file that nothing imports still configures the app', () => {
    expect(domain.configurations.map(({ environment }) => environment)).toEqual(['production'])
  })
})
