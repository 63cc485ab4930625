import type { Diagram } from '../answers'
import { ask } from './ask'
import { h, svg } from './dom'
import { flowThrough, layOut, type Placed } from './layout'
import { empty, pane } from './parts'
import { linkTo, type View } from './view'

const titles = ['Commands', 'Events', 'Entities and handlers', 'Read models']
const size = { width: 216, height: 32, column: 326, row: 42, top: 34, letter: 7.6 }

const left = ({ column }: Pick<Placed, 'column'>): number => 2 + column * size.column
const top = ({ row }: Placed): number => size.top + row * size.row

export const diagram: View = async () => {
  const data = await ask('diagram')
  return {
    data,
    draw: () =>
      data.nodes.length === 0
        ? empty('The app has no classes yet', 'Add a command with ', h('code', {}, 'varve new:command'), '.')
        : pane(
            'diagram',
            'wide',
            drawing(data),
            h('p', { class: 'caption' }, 'Point at a class to trace its flow. Choose one to see its data.'),
          ),
  }
}

function drawing(data: Diagram): SVGElement {
  const placed = layOut(data)
  const lines = data.edges.flatMap(({ from, to }) => {
    const [start, end] = [placed.get(from), placed.get(to)]
    return start && end ? [{ ids: [from, to], element: line(start, end) }] : []
  })
  const boxes = [...placed.values()]
    .sort((a, b) => a.column - b.column || a.row - b.row)
    .map((node) => ({ ids: [node.id], node, element: box(node) }))

  function trace(flow?: Set<string>): void {
    for (const { ids, element } of [...lines, ...boxes]) {
      element.classList.toggle('faded', flow !== undefined && !ids.every((id) => flow.has(id)))
    }
  }
  for (const { node, element } of boxes) {
    for (const on of ['pointerenter', 'focus']) element.addEventListener(on, () => trace(flowThrough(data, node.id)))
    for (const off of ['pointerleave', 'blur']) element.addEventListener(off, () => trace())
  }

  const width = left({ column: titles.length - 1 }) + size.width + 2
  const height = Math.max(...[...placed.values()].map(top)) + size.row
  const arrow = { id: 'arrow', viewBox: '0 0 8 8', refX: 8, refY: 4, markerWidth: 6, markerHeight: 6, orient: 'auto' }
  return svg(
    'svg',
    { class: 'diagram', viewBox: `0 0 ${width} ${height}`, 'aria-label': 'The flow of the app' },
    svg('marker', arrow, svg('path', { d: 'M0 0L8 4L0 8z' })),
    titles.map((title, column) => svg('text', { class: 'title', x: left({ column }), y: 16 }, title)),
    [...lines, ...boxes].map(({ element }) => element),
  )
}

/** A handler's events lie behind it, so that line runs backwards, and a little below the one that comes in. */
function line(from: Placed, to: Placed): SVGElement {
  const back = to.column < from.column
  const [x1, x2] = back ? [left(from), left(to) + size.width] : [left(from) + size.width, left(to)]
  const level = size.height / 2 + (back ? 8 : 0)
  const [y1, y2, middle] = [top(from) + level, top(to) + level, (x1 + x2) / 2]
  const d = `M${x1} ${y1}C${middle} ${y1} ${middle} ${y2} ${x2} ${y2}`
  return svg('path', { class: back ? 'edge back' : 'edge', d, 'marker-end': 'url(#arrow)' })
}

function box(node: Placed): SVGElement {
  const { kind, name, at, global } = node
  const note = global ? 'every event' : ['schedule', 'notification', 'handler'].includes(kind) ? kind : ''
  const room = Math.floor((size.width - 20 - note.length * 5.5) / size.letter)
  return svg(
    'a',
    { class: `node ${kind}`, href: destination(node), transform: `translate(${left(node)} ${top(node)})` },
    svg('title', {}, at ? `${name}\n${at}` : name),
    svg('rect', { width: size.width, height: size.height, rx: 6 }),
    svg('text', { x: 10, y: 20.5 }, name.length > room ? `${name.slice(0, room - 1)}…` : name),
    svg('text', { class: 'note', x: size.width - 8, y: 20 }, note),
  )
}

function destination({ kind, key }: Placed): string {
  if (kind === 'command') return linkTo('graphiql')
  if (kind === 'handler') return linkTo('failures')
  if (kind === 'read-model') return linkTo('rows', { name: key })
  return linkTo(kind === 'entity' ? 'entities' : 'events', { type: key })
}
