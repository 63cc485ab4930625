// Raises a shared counter `count` times, storing an event with each step, and prints each step that was answered.
import { writeSync } from 'node:fs'
import { openEmbeddedStore } from '../../lib/store/embedded/store'
import { isStoreError } from '../../lib/store/store'

async function main(file: string, count: number): Promise<void> {
  const store = openEmbeddedStore(file)
  const key = { pk: 'counter', sk: 'counter' }
  for (let done = 0; done < count;) {
    try {
      const value = Number((await store.get('state', key))?.value ?? 0) + 1
      const { rejections } = await store.write([
        { op: 'put', table: 'events', item: { pk: 'steps', sk: String(value).padStart(9, '0'), value } },
        { op: 'put', table: 'state', item: { ...key, value }, if: { is: 'below', attribute: 'value', value } },
      ])
      if (rejections.length > 0) continue
      writeSync(1, `${value}\n`)
      done++
    } catch (error) {
      if (!isStoreError(error) || error.fault !== 'busy') throw error
    }
  }
  store.close()
}

void main(process.argv[2], Number(process.argv[3]))
