import type { Failure } from '../../../events/consumers/failures'
import type { Resolution } from '../../../operations/resolve'
import { ask } from './ask'
import { h } from './dom'
import { announce, badge, empty, pager, pane, time, timelineLink } from './parts'
import { linkTo, type View } from './view'

const outcomes: Record<Resolution['outcome'], string> = {
  resolved: 'has caught up.',
  failed: 'failed again.',
  unfinished: 'has not caught up yet. Retry to go on.',
  changed: 'has failed anew since.',
  absent: 'was no longer parked.',
}

export const failures: View = async ({ after }) => {
  const { items, next } = await ask('failures', { after })
  return {
    data: [items, next],
    draw: () =>
      items.length === 0 && !after
        ? empty(
            'Nothing is parked',
            'A reducer, projection or handler that keeps failing waits here for a fix and a retry.',
          )
        : pane(
            `failures ${after}`,
            'wide narrow',
            h('div', { class: 'bar' }, h('h2', {}, 'Parked failures')),
            items.toSorted((a, b) => b.at.localeCompare(a.at)).map(card),
            pager(after, next, (after) => linkTo('failures', { after })),
          ),
  }
}

function card(failure: Failure): HTMLElement {
  const { id, consumer, event, error, attempts, at } = failure
  const button = h('button', { class: 'button', 'data-keep': `retry ${id}` }, 'Retry')
  button.addEventListener('click', () => {
    button.disabled = true
    void ask('retry', { id })
      .then(({ outcome }) => announce(`${consumer.name} ${outcomes[outcome]}`))
      .catch((error: Error) => announce(`The retry did not run: ${error.message}`))
      .finally(() => (button.disabled = false))
  })
  const tries = `${attempts} ${attempts === 1 ? 'attempt' : 'attempts'}`
  return h(
    'article',
    { class: 'card' },
    h('div', { class: 'bar' }, h('h2', {}, consumer.name, badge(consumer.kind)), button),
    consumer.kind === 'timer'
      ? h('p', {}, 'Set as ', h('code', {}, failure.stream.id))
      : h('p', {}, `Stopped at ${event} of `, timelineLink(failure)),
    h('p', { class: 'error' }, `${error.name}: ${error.message}`),
    error.stack &&
      h('details', { 'data-keep': id }, h('summary', {}, 'Stack'), h('pre', { class: 'value' }, error.stack)),
    h('p', { class: 'quiet' }, `${tries}, the last at `, time(at), ' · ', h('code', {}, id)),
  )
}
