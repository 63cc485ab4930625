import type { Moment, Paged, ShownEvent } from '../answers'
import { ask, type Query } from './ask'
import { type Child, h } from './dom'
import { origin } from './events'
import { badge, choice, empty, finder, pager, pane, time } from './parts'
import { brief, differences, whole } from './values'
import { linkTo, type View } from './view'

export const entities: View = async (asked, overview) => {
  const type = asked.type ?? overview.entities[0]
  if (!type) {
    return {
      data: null,
      draw: () => empty('The app has no entities', 'Add one with ', h('code', {}, 'varve new:entity'), '.'),
    }
  }
  const ids = await ask('ids', { type, after: asked.after })
  const id = asked.id ?? ids.items[0]
  const query: Query = { ...asked, type, id }
  const timeline = id ? await ask('timeline', { type, id, after: query.below }) : { items: [] }
  // Until an event is chosen, the view follows the latest.
  const version = query.version ?? timeline.items[0]?.version.toString()
  const moment = version && timeline.items.length > 0 ? await ask('moment', { type, id, version }) : undefined

  return {
    data: [overview.entities, ids, timeline, moment],
    draw: () => [
      pane(
        'entities',
        'side',
        h('h2', {}, 'Entities'),
        overview.entities.map((name) => choice(linkTo('entities', { type: name }), name === type, name)),
        h('h2', {}, 'Ids'),
        finder('Go to an id', undefined, (id) => linkTo('entities', { type, id })),
        ids.items.map((other) =>
          choice(linkTo('entities', { type, id: other, after: query.after }), other === id, other),
        ),
        pager(query.after, ids.next, (after) => linkTo('entities', { type, after })),
      ),
      moment
        ? [timelinePane(query, timeline, moment), momentPane(moment, overview.entities.includes(type))]
        : empty(id ? `${type} ${id} has no events` : `No ${type} yet`, 'An entity begins with its first event.'),
    ],
  }
}

function timelinePane(query: Query, { items, next }: Paged<ShownEvent>, { event: chosen }: Moment): HTMLElement {
  const step = ({ version, type, mark, at }: ShownEvent): HTMLElement =>
    choice(
      linkTo('entities', { ...query, version: String(version) }),
      version === chosen.version,
      h('span', { class: 'version' }, String(version)),
      h('span', { class: 'clipped' }, type, mark && badge(mark)),
      time(at),
    )
  return pane(
    `timeline ${query.type} ${query.id} ${query.below}`,
    'side timeline',
    h('h2', {}, 'Timeline'),
    items.map(step),
    pager(query.below, next, (below) => linkTo('entities', { ...query, below, version: undefined })),
  )
}

function momentPane(moment: Moment, hasState: boolean): HTMLElement {
  const { event, after, error } = moment
  const { stream, version } = event
  const block = (title: string, ...content: Child[]): HTMLElement => h('div', {}, h('h3', {}, title), content)
  return pane(
    `moment ${JSON.stringify([stream, version])}`,
    'wide',
    h('div', { class: 'bar' }, h('h2', {}, `${stream.type} ${stream.id} at version ${version}`)),
    error ? h('p', { class: 'error' }, error) : hasState && block('What changed', changes(moment)),
    h(
      'div',
      { class: 'columns' },
      block(`The event: ${event.type}`, whole(event.data), origin(event)),
      hasState &&
        !error &&
        block('The state after it', after ? whole(after) : h('p', { class: 'quiet' }, 'There is none.')),
    ),
  )
}

function changes({ before, after }: Moment): HTMLElement {
  const found = differences(before ?? {}, after ?? {})
  if (found.length === 0) return h('p', { class: 'quiet' }, 'Nothing: the event left the state as it was.')
  const cell = (tag: 'del' | 'ins', value: unknown): HTMLElement =>
    h('td', {}, value !== undefined && h(tag, {}, brief(value) || '{}'))
  return h(
    'table',
    { class: 'card changes' },
    h(
      'tr',
      {},
      ['Field', 'Before', 'After'].map((title) => h('th', {}, title)),
    ),
    found.map(({ path, before, after }) => h('tr', {}, h('td', {}, path), cell('del', before), cell('ins', after))),
  )
}
