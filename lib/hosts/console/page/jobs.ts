import type { TaskReport } from '../../../model/task'
import { ask } from './ask'
import { type Child, h } from './dom'
import { badge, empty, pager, pane, time } from './parts'
import { linkTo, type View } from './view'

const tones: Record<TaskReport['status'], string> = {
  queued: 'busy',
  running: 'busy',
  waiting: 'busy',
  done: 'good',
  failed: 'bad',
  'timed out': 'bad',
  cancelled: '',
}

export const jobs: View = async ({ after }) => {
  const { items, next } = await ask('jobs', { after })
  return {
    data: [items, next],
    draw: () =>
      items.length === 0 && !after
        ? empty(
            'No jobs yet',
            'Rebuilds, erasures and data migrations show their progress here. Try ',
            h('code', {}, 'varve rebuild'),
            '.',
          )
        : pane(
            `jobs ${after}`,
            'wide narrow',
            h('div', { class: 'bar' }, h('h2', {}, 'Jobs')),
            items.map(card),
            pager(after, next, (after) => linkTo('jobs', { after })),
          ),
  }
}

function card(tasks: readonly TaskReport[]): Child {
  const [root] = tasks
  if (!root) return undefined
  const { job, createdAt, endedAt } = root
  const took = endedAt !== undefined && `, took ${((endedAt - createdAt) / 1000).toFixed(1)} s`
  return h(
    'article',
    { class: 'card' },
    tasks.map(line),
    h('p', { class: 'quiet' }, 'Started at ', time(createdAt), took, ' · ', h('code', {}, job)),
  )
}

function line(task: TaskReport): Child {
  const { name, path, status, progress, error } = task
  const label = h(path.length === 0 ? 'strong' : 'span', { class: 'clipped', title: name }, name)
  label.style.paddingLeft = `${path.length * 16}px`
  const count = progress && [progress.done, progress.total].flatMap((n) => n?.toLocaleString() ?? []).join(' of ')
  return [
    h(
      'div',
      { class: 'task' },
      label,
      h('progress', { value: share(task), 'aria-label': name }),
      h('span', { class: 'quiet' }, progress && `${count} ${progress.unit}`),
      badge(status, tones[status]),
    ),
    error && h('p', { class: 'error' }, error),
  ]
}

/** Nothing while it is not known, which draws a bar that moves. */
function share({ status, progress }: TaskReport): number | undefined {
  if (status === 'done') return 1
  if (progress?.total) return Math.min(progress.done / progress.total, 1)
  return status === 'running' || status === 'waiting' ? undefined : 0
}
