import fc from 'fast-check'
import { stackNames } from '../../infra/names'

test('stack names never change, since a deploy finds its data by them', () => {
  expect(stackNames('fruit-store', 'production')).toEqual({
    data: 'fruit-store-production-data',
    compute: 'fruit-store-production-compute',
  })
  expect(stackNames('@acme/shop', 'pr-12').data).toBe('acme-shop-pr-12--7f51a27c52-data')
})

test('any app name and environment give names that CloudFormation accepts', () => {
  const text = fc.oneof(fc.string({ unit: 'binary' }), fc.stringMatching(/^[a-z0-9-]*$/, { size: 'large' }))
  fc.assert(
    fc.property(text, text, (appName, environment) => {
      for (const name of Object.values(stackNames(appName, environment))) {
        expect(name).toMatch(/^[A-Za-z][A-Za-z0-9-]{0,127}$/)
      }
    }),
  )
})

test('different apps and environments never share a stack, however alike or long their names', () => {
  const long = 'a'.repeat(300)
  const apps = ['shop', 'shop-eu', 'shop_eu', '@shop/eu', '1shop', 'app-1shop', '店', '舗', `${long}1`, `${long}2`]
  const environments = ['test', 'eu-test', 'eu_test', 'data', `${long}1`, `${long}2`]
  const names = apps.flatMap((app) =>
    environments.flatMap((environment) => Object.values(stackNames(app, environment))),
  )
  expect(new Set(names).size).toBe(names.length)
})
