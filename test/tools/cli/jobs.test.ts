import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import type { Ask } from '../../../lib/tools/cli/operator'
import { followJob } from '../../../lib/tools/cli/progress'
import { writeApp } from '../../support/domain'
import { varveBin } from '../../support/server'

const source = `
import { Entity, Event, reduces } from 'varve'

@Event
export class Named {
  constructor(readonly id: string, readonly name: string) {}
  entityID(): string { return this.id }
}

@Entity
export class Person {
  constructor(readonly id: string, readonly name: string) {}
  @reduces(Named)
  static named(event: Named): Person { return new Person(event.id, event.name) }
}`

const facts = { version: 1, epoch: 0, id: 'c', at: '2026-01-01T00:00:00.000Z', depth: 0, requestId: 'r' }
const events = [{ type: 'Named', schema: 1, data: { id: 'p', name: 'SECRET-MARKER' } }]
const file = [
  { varve: 'export', format: 1, source: 'other/production' },
  { stream: { type: 'Person', id: 'p' }, ...facts, events },
  { varve: 'end', commits: 1, events: 1 },
].map((line) => `${JSON.stringify(line)}\n`)

let cwd: string
beforeAll(() => void (cwd = writeApp({ 'src/app.ts': source, 'short.jsonl': file.slice(0, 2).join('') })))
const varve = (args: string, input?: string) =>
  spawnSync(process.execPath, [varveBin, ...args.split(' ')], { cwd, input, encoding: 'utf8' })

test.each([
  ['erase Person p', 'add --yes'],
  ['import short.jsonl', 'Nothing was imported from short.jsonl. Line 2'],
  ['import absent.jsonl', 'no such file'],
])('varve %s is refused before it touches a store', (args, message) => {
  expect(varve(args)).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining(message) })
  expect(fs.existsSync(path.join(cwd, '.varve'))).toBe(false)
})

test('with no server running, an imported entity is erased from the files and from the next export', () => {
  expect(JSON.parse(varve('import - --json', file.join('')).stdout)).toEqual({ added: 1, present: 0, jobs: [] })

  expect(varve('erase Person p --yes')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('Erase Person "p": done, 1 of 1 events\nOut of reach:\n- '),
  })

  const data = path.join(cwd, '.varve/data/local')
  for (const name of fs.readdirSync(data)) expect(fs.readFileSync(path.join(data, name)).includes('SECRET')).toBe(false)
  expect(varve('jobs list').stdout).toContain('Erase Person "p": done')
  expect(varve('export').stdout).toMatch(
    /"redacted":true.*\n.*EntityErased.*\n{"varve":"end","commits":2,"events":2}\n$/,
  )
}, 120_000)

describe('following a job', () => {
  afterEach(() => {
    process.exitCode = undefined
    jest.restoreAllMocks()
  })

  test('exits with 1 if it failed', async () => {
    const ask = (async () => [{ status: 'failed', endedAt: 1 }]) as Ask
    await followJob(ask, 'j', { json: true })
    expect(process.exitCode).toBe(1)
  })

  test('stops its runner on Ctrl-C, and says how to go on', async () => {
    const said = jest.spyOn(console, 'error').mockImplementation()
    const listening = jest.spyOn(process, 'once')
    const stop = jest.fn()
    const startJobRunner = () => (listening.mock.calls[0][1](), { stop })
    const ask = Object.assign((async () => [{ status: 'running' }]) as Ask, { startJobRunner })

    await followJob(ask, 'j', { json: true })

    expect([process.exitCode, stop.mock.calls.length]).toEqual([130, 1])
    expect(said).toHaveBeenCalledWith(expect.stringContaining('varve jobs watch j'))
  })
})
