import { Route } from '../../../lib'
import { describeApp } from '../../../lib/hosts/app/describe'
import type { Domain } from '../../../lib/model/manifest/manifest'

function domainOf(...routes: object[]): Domain {
  const classes = {}
  const shapes = {}
  for (const [index, options] of routes.entries()) {
    const name = `R${index}`
    const fields = ['id', 'key'].map((name) => ({ name, type: { kind: 'string' } }))
    classes[name] = class {
      static handle() {}
    }
    shapes[name] = { kind: 'class', at: `src/routes.ts:${index + 1}`, fields }
    Route({ method: 'GET', path: '/a', ...options })(classes[name])
  }
  return { manifest: { name: 'app', shapes, enums: {} }, classes, configurations: [] }
}

test.each([
  [{ path: '/graphql' }, "clashes with Varve's own"],
  [{ path: '/commands/:id' }, "clashes with Varve's own"],
  [{ path: '/sensor/mine' }, "clashes with Varve's own"],
  [{ path: '/:id' }, "clashes with Varve's own"],
  [{ path: 'a' }, 'starts with a slash'],
  [{ path: '/a/' }, 'has the part ""'],
  [{ path: '/a/..' }, 'has the part ".."'],
  [{ path: '/a/*' }, 'has the part "*"'],
  [{ path: '/a/:id{.+}/b' }, 'has the part ":id{.+}"'],
  [{ path: '/a/:id/:id' }, 'has :id twice'],
  [{ path: '/a/:other' }, 'no public field'],
  [{ method: 'get' }, 'must be one of GET, POST'],
  [{ middleware: [undefined] }, 'an array of functions'],
  [{ authenticate: undefined }, 'authenticate option of R0 must be a function'],
  [{ body: 'xml' }, "'json', 'form' or 'raw'"],
  [{ authorize: true }, 'authorize option'],
])('the build refuses a route with %j', (options, message) => {
  expect(() => describeApp(domainOf(options), 'local')).toThrow(message)
})

test('the build refuses two routes that answer the same requests, and names both', () => {
  const domain = domainOf({ path: '/a/:id' }, { path: '/a/:key', method: ['PUT', 'GET'] })
  expect(() => describeApp(domain, 'local')).toThrow('src/routes.ts:2: R1 and R0 (src/routes.ts:1) both answer GET')
})

test('a word is tried before a parameter, and a parameter before the rest of a path', () => {
  const paths = ['/a/:id{.+}', '/a/:id', '/a/new']
  const { routes } = describeApp(domainOf(...paths.map((path) => ({ path }))), 'local')
  expect(routes.map(({ path }) => path)).toEqual(paths.reverse())
})

test('the build refuses global middleware that is no function', () => {
  const configurations = [{ environment: 'local', configure: (config: any) => config.routes.middleware.push(1) }]
  expect(() => describeApp({ ...domainOf(), configurations }, 'local')).toThrow('config.routes.middleware must be')
})
