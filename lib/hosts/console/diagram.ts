import path from 'node:path'
import { topicType } from '../../store/stream'
import type { Model } from '../../model/definitions'
import type { Diagram, DiagramNode, Edge, NodeKind } from './answers'
import { createSourceSearch } from './source-search'

/** The model has every edge but those to events, which only the source of a handler shows. */
export function drawDiagram(model: Model, directory: string): Diagram {
  const { manifest, classes } = model
  const classNames = new Map(Object.keys(manifest.shapes).map((name) => [classes.storedName(name), name]))
  const className = (name: string): string => classNames.get(name) ?? name
  const eventsMadeBy = createSourceSearch(new Set([...model.events.keys()].map(className)))
  const nodes: DiagramNode[] = []
  const edges: Edge[] = []

  /** No two classes have one name, but a class may be both an event and, say, a command. */
  const idOf = (kind: NodeKind, name: string): string =>
    `${kind === 'notification' ? 'event' : kind}:${className(name)}`

  function add(kind: NodeKind, name: string, rest: Partial<DiagramNode> = {}): DiagramNode {
    const node = {
      id: idOf(kind, name),
      kind,
      name: className(name),
      at: manifest.shapes[className(name)]?.at,
      ...rest,
    }
    nodes.push(node)
    return node
  }

  function linkToEvents({ id, name, at }: DiagramNode): void {
    if (!at) return
    const file = path.resolve(directory, at.replace(/:\d+$/, ''))
    for (const event of eventsMadeBy(file, name)) edges.push({ from: id, to: idOf('event', event) })
  }

  for (const name of model.commands.keys()) linkToEvents(add('command', name))
  for (const name of model.schedules.keys()) linkToEvents(add('schedule', name))
  for (const [name, event] of model.events) {
    add(event.kind, name, { key: event.kind === 'event' ? event.entity : topicType(event.topic) })
  }
  for (const [name, { reducers, readModels }] of model.entities) {
    const { id } = add('entity', name, { key: name })
    for (const event of reducers.keys()) edges.push({ from: idOf('event', event), to: id })
    for (const readModel of readModels) edges.push({ from: id, to: idOf('read-model', readModel.name) })
  }
  for (const { name, events } of model.handlers.values()) {
    const node = add('handler', name, { global: events === 'all' })
    for (const event of events === 'all' ? [] : events) edges.push({ from: idOf('event', event), to: node.id })
    linkToEvents(node)
  }
  for (const name of model.readModels.keys()) add('read-model', name, { key: name })
  return { nodes, edges }
}
