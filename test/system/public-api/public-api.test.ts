import fs from 'node:fs'
import path from 'node:path'
import manifest from '../../../package.json'
import { describeSurface } from './surface'

const record = path.join(__dirname, 'public-api.txt')

// An addition is a new promise, and any other change may break one. RECORD_API=1 accepts it.
test('the public API is the one on record', () => {
  const surface = describeSurface(manifest.exports)
  if (process.env.RECORD_API) fs.writeFileSync(record, surface)
  expect(surface).toBe(fs.readFileSync(record, 'utf8'))
})
