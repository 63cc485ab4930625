import type { Overview } from '../answers'
import { ask } from './ask'
import { type Child, h } from './dom'
import { badge, choice, empty, finder, pager, pane } from './parts'
import { brief, whole } from './values'
import { linkTo, type View } from './view'

export const rows: View = async (query, { readModels, stale }) => {
  const { name = readModels[0], id, after } = query
  if (!name) {
    const draw = (): Child =>
      empty('The app has no read models', 'Add one with ', h('code', {}, 'varve new:read-model'), '.')
    return { data: null, draw }
  }
  const { items, next } = await ask('rows', { name, id, after })
  const staleness = (readModel: string): Staleness | undefined => stale.find((each) => each.name === readModel)
  return {
    data: [readModels, stale, items, next],
    draw: () => [
      pane(
        'read models',
        'side',
        h('h2', {}, 'Read models'),
        readModels.map((other) =>
          choice(linkTo('rows', { name: other }), other === name, other, staleness(other) && badge('stale', 'bad')),
        ),
      ),
      items.length === 0 && !id && !after
        ? empty(`${name} has no rows yet`, 'Rows appear as the entities that it projects get events.')
        : pane(
            `rows ${name} ${after}`,
            'wide',
            h(
              'div',
              { class: 'bar' },
              h('h2', {}, name),
              finder('Id begins with', id, (id) => linkTo('rows', { name, id })),
            ),
            advice(staleness(name)),
            items.length > 0 ? table(items) : h('p', { class: 'quiet' }, 'No row matches.'),
            pager(after, next, (after) => linkTo('rows', { name, id, after })),
          ),
    ],
  }
}

type Staleness = Overview['stale'][number]

function advice(staleness: Staleness | undefined): Child {
  if (!staleness) return undefined
  const { name, automatic } = staleness
  const remedy = automatic
    ? ['They are being rebuilt. ', h('a', { href: linkTo('jobs') }, 'See the jobs'), '.']
    : [
        'Run ',
        h('code', {}, `varve rebuild ${name}`),
        ', or if the change is harmless, ',
        h('code', {}, `varve accept ${name}`),
        '.',
      ]
  return h('p', { class: 'error' }, 'Other code made these rows. ', remedy)
}

function table(items: readonly object[]): HTMLElement {
  const records = items.map((row) => new Map<string, unknown>(Object.entries(row)))
  const fields = [...new Set(['id', ...records.flatMap((row) => [...row.keys()])])]
  const numeric = new Set(fields.filter((field) => records.some((row) => typeof row.get(field) === 'number')))
  const align = (field: string): { class?: string } => (numeric.has(field) ? { class: 'numeric' } : {})
  const line = (row: Map<string, unknown>): HTMLElement =>
    h(
      'tr',
      {},
      fields.map((field) => h('td', align(field), cell(row.get(field), `${brief(row.get('id'))} ${field}`))),
    )
  return h(
    'table',
    { class: 'card' },
    h(
      'tr',
      {},
      fields.map((field) => h('th', align(field), field)),
    ),
    records.map(line),
  )
}

function cell(value: unknown, key: string): Child {
  if (value === undefined) return undefined
  const text = typeof value === 'string' ? value : brief(value)
  if (text.length <= 48) return text
  return h('details', { 'data-keep': key }, h('summary', {}, `${text.slice(0, 40)}…`), whole(value))
}
