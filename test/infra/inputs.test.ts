import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs'
import path from 'node:path'
import { readRestoredTables } from '../../infra/restored'
import { checkVariables } from '../../infra/variables'
import { assetNamesIn, copyAssets } from '../../lib/build/bundle/assets'
import { writeApp } from '../support/domain'

describe('environment variables', () => {
  test.each([
    [{ AWS_REGION: 'x' }, '"AWS_REGION" is set by Lambda'],
    [{ VARVE_EVENTS_TABLE: 'x' }, '"VARVE_EVENTS_TABLE" is set by Varve'],
    [{ 'my-name': 'x' }, '"my-name" has a name that Lambda refuses'],
    [{ PORT: 80 }, '"PORT" is of type number'],
  ])('%j is refused by name', (variables, message) => {
    expect(() => checkVariables(variables)).toThrow(message)
  })

  test('are limited in bytes, and the error names the largest', () => {
    expect(() => checkVariables({ SMALL: 'x', LARGE: 'x'.repeat(3000) })).not.toThrow()
    expect(() => checkVariables({ SMALL: 'x', LARGE: '茶'.repeat(1100) })).toThrow('The largest is "LARGE"')
  })
})

describe('assets', () => {
  function copy(assets: string[], prepare?: (app: string) => void) {
    const app = writeApp({ 'data/a.txt': 'a', 'data/b.txt': 'b', 'app.mjs': '', 'out/bundle/app.mjs': 'code' })
    prepare?.(app)
    copyAssets(app, assets, path.join(app, 'out/bundle'))
    return path.join(app, 'out/bundle')
  }

  test('keep their paths, and the bundle remembers them', () => {
    const bundle = copy(['./data/a.txt'])
    expect(readdirSync(path.join(bundle, 'data'))).toEqual(['a.txt'])
    expect(assetNamesIn(bundle)).toEqual(['.assets.json', 'data'])
  })

  test('that are links arrive as files', () => {
    const bundle = copy(['linked'], (app) => symlinkSync('data', path.join(app, 'linked')))
    expect(readFileSync(path.join(bundle, 'linked/b.txt'), 'utf8')).toBe('b')
  })

  test.each([
    ['nothing.txt', 'is missing'],
    ['../other', "is not inside the app's folder"],
    ['.', "is not inside the app's folder"],
    ['app.mjs', "has the name of one of the bundle's own files"],
    ['out', 'would hold itself'],
    ['loop', 'would hold itself'],
  ])('refuse %j by name', (asset, cause) => {
    const loop = (app: string) => {
      mkdirSync(path.join(app, 'loop'))
      symlinkSync('.', path.join(app, 'loop/again'))
    }
    expect(() => copy([asset], loop)).toThrow(`"${asset}" in config.assets ${cause}`)
  })
})

describe('restored-tables.json', () => {
  const stream = (name: string) => `arn:aws:dynamodb:eu-west-1:111111111111:table/${name}/stream/2026`
  const production = { events: stream('events'), state: stream('state') }
  const read = (text: string, environment = 'production') =>
    readRestoredTables(writeApp({ 'restored-tables.json': text }), environment)

  test('speaks only for the environments that it names', () => {
    expect(read(JSON.stringify({ production }))).toEqual(production)
    expect(read(JSON.stringify({ production }), 'staging')).toBeUndefined()
  })

  test.each([
    '{',
    JSON.stringify(production),
    JSON.stringify({ production: { events: production.events } }),
    JSON.stringify({ production: { ...production, state: production.events } }),
  ])('is refused, and never ignored, if it holds %s', (text) => {
    expect(() => read(text)).toThrow('restored-tables.json must hold')
  })
})
