import { createTaskDisplay } from '../../../lib/tools/cli/task-display'
import type { TaskReport } from '../../../lib/model/task'

function display(isTTY: boolean, rows = 24) {
  const written: string[] = []
  let time = 0
  const show = createTaskDisplay({ isTTY, rows, write: (text) => written.push(text) }, () => time)
  const at = (seconds: number, ...tasks: TaskReport[]) => ((time = seconds * 1000), show(tasks))
  return { written, at }
}

const task = (done: number, more: Partial<TaskReport> = {}): TaskReport => ({
  job: 'j',
  path: [],
  name: 'Rebuild',
  status: 'running',
  createdAt: 0,
  progress: { done, total: 4000, unit: 'events' },
  ...more,
})

test('a terminal gets a bar with the rate and the time left, drawn over the last', () => {
  const { written, at } = display(true)
  at(0, task(1000))
  at(10, task(2000))
  expect(written[1]).toContain('██████████░░░░░░░░░░ Rebuild: running, 2,000 of 4,000 events, 100/s, 20 s left\n')
  expect(written[1].startsWith('\x1b[1F')).toBe(true)
})

test('a tree taller than the terminal loses its finished tasks first', () => {
  const { written, at } = display(true, 4)
  at(0, task(0), task(0, { path: ['a'], name: 'first', status: 'done' }), task(0, { path: ['b'], name: 'second' }))
  expect(written[0].match(/\w+(?=:)/g)).toEqual(['Rebuild', 'second'])
})

test('a log gets a line for each change of status and few between, and no text can steer it', () => {
  const { written, at } = display(false)
  for (const second of [0, 1, 2, 5]) at(second, task(second * 100))
  at(6, task(500, { status: 'failed', error: '\x1b[2J\nforged' }))
  expect(written).toEqual([
    'Rebuild: running, 0 of 4,000 events\n',
    'Rebuild: running, 500 of 4,000 events, 100/s, 35 s left\n',
    'Rebuild: failed, 500 of 4,000 events. \\u001b[2J\\nforged\n',
  ])
})

test.each([true, false])('what blocks a job is shown whole, and again when it changes, on a terminal: %s', (isTTY) => {
  const { written, at } = display(isTTY)
  const first = `Rows may still hold the data. ${'It takes a while. '.repeat(9)}Run the rebuild.`
  at(0, task(1, { status: 'queued', blockedBy: first }))
  at(1, task(1, { status: 'queued', blockedBy: 'Retry the failure.' }))
  expect(written[0]).toContain('Rebuild: blocked')
  // A terminal cuts a task's own line at its edge.
  expect((isTTY ? written[0].split('\n').filter(({ length }) => length <= 80) : written).join(' ')).toContain(first)
  expect(written[1]).toContain('Retry the failure.')
})
