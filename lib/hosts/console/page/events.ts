import type { ShownEvent } from '../answers'
import { ask } from './ask'
import { h } from './dom'
import { badge, choice, empty, pane, time, timelineLink } from './parts'
import { brief, whole } from './values'
import { linkTo, type View } from './view'

/** What a paused feed goes on showing. */
let last: { type?: string; events: ShownEvent[] } | undefined

export const events: View = async ({ type, paused }, { streams }) => {
  if (!paused || !last || last.type !== type) last = { type, events: await ask('events', { type }) }
  const { events } = last
  const toggle = linkTo('events', { type, paused: paused ? undefined : 'yes' })
  return {
    data: [events, streams],
    draw: () => [
      pane(
        'streams',
        'side',
        h('h2', {}, 'Streams'),
        choice(linkTo('events'), !type, 'All'),
        streams.map((name) => choice(linkTo('events', { type: name }), name === type, name)),
      ),
      events.length === 0
        ? empty(
            'No events yet',
            'Send a command from ',
            h('a', { href: linkTo('graphiql') }, 'GraphiQL'),
            ', and its events appear here.',
          )
        : pane(
            `feed ${type}`,
            'wide',
            h(
              'div',
              { class: 'bar' },
              h('h2', {}, events.length === 1 ? 'The latest event' : `The latest ${events.length} events`),
              h('a', { class: 'button', href: toggle, 'data-keep': 'pause' }, paused ? 'Resume' : 'Pause'),
            ),
            h('div', { class: 'card feed' }, events.map(entry)),
          ),
    ],
  }
}

function entry(event: ShownEvent): HTMLElement {
  const { stream, version, type, mark, at, data } = event
  return h(
    'details',
    { 'data-keep': JSON.stringify([stream, version]) },
    h(
      'summary',
      {},
      time(at),
      h('strong', { class: 'clipped' }, type, mark && badge(mark)),
      timelineLink(event),
      h('code', { class: 'clipped quiet' }, brief(data)),
    ),
    whole(data),
    origin(event),
  )
}

export function origin({ user, requestId }: ShownEvent): HTMLElement {
  return h('p', { class: 'quiet' }, user ? `By ${user}, in request ` : 'In request ', h('code', {}, requestId))
}
