import type { Overview } from '../answers'
import { ask, type Query, Refusal } from './ask'
import { diagram } from './diagram'
import { byId, h, redraw } from './dom'
import { entities } from './entities'
import { events } from './events'
import { failures } from './failures'
import { jobs } from './jobs'
import { badge, empty } from './parts'
import { rows } from './rows'
import { currentPlace, linkTo, type Loaded, type View, type ViewName } from './view'

const tabs: readonly { name: ViewName; title: string; view: View }[] = [
  { name: 'diagram', title: 'Diagram', view: diagram },
  { name: 'events', title: 'Events', view: events },
  { name: 'entities', title: 'Entities', view: entities },
  { name: 'rows', title: 'Rows', view: rows },
  { name: 'failures', title: 'Failures', view: failures },
  { name: 'jobs', title: 'Jobs', view: jobs },
  { name: 'graphiql', title: 'GraphiQL', view: () => Promise.resolve({ data: null, draw: () => undefined }) },
]

/** Between two looks. A costly look earns a longer rest, so that an app is not held up by being watched. */
const rests = { least: 250, most: 10_000 }

/** It loads when first shown, and then stays, so that its subscriptions outlive a look at another view. */
const graphiql = h('iframe', { src: '/console/graphiql', title: 'GraphiQL' })
const drawn = new Map<string, string>()
let latestLook = 0

function show(id: string, loaded: Loaded): void {
  const text = JSON.stringify([location.hash, loaded.data])
  if (drawn.get(id) !== text) redraw(byId(id), loaded.draw())
  drawn.set(id, text)
}

function tabBar(current: string, { failures: { count, more } }: Overview): Loaded {
  const link = ({ name, title }: (typeof tabs)[number]): HTMLElement =>
    h(
      'a',
      { href: linkTo(name), 'aria-current': name === current && 'page', 'data-keep': name },
      title,
      name === 'failures' && count > 0 && badge(`${count}${more ? '+' : ''}`, 'bad'),
    )
  return { data: [count, more], draw: () => tabs.map(link) }
}

async function load(name: string, query: Query, overview: Overview): Promise<Loaded> {
  const problem = (message: string): Loaded => ({ data: message, draw: () => empty('This cannot be shown', message) })
  const tab = tabs.find((tab) => tab.name === name)
  if (!tab) return problem('The console has no such view. Choose one above.')
  return tab.view(query, overview).catch((error: unknown) => {
    if (error instanceof Refusal) return problem(error.message)
    throw error
  })
}

async function look(): Promise<void> {
  const thisLook = ++latestLook
  const { name, query } = currentPlace()
  const overview = await ask('overview')
  const loaded = await load(name, query, overview)
  if (thisLook !== latestLook) return

  document.title = `${overview.name} · Varve console`
  show('app', { data: overview.name, draw: () => overview.name })
  show('tabs', tabBar(name, overview))
  show('view', loaded)
  graphiql.hidden = name !== 'graphiql'
  byId('view').hidden = !graphiql.hidden
  if (!graphiql.hidden && !graphiql.isConnected) byId('view').after(graphiql)
  showConnection('Live')
}

function showConnection(text: string): void {
  show('connection', { data: text, draw: () => badge(text, text === 'Live' ? 'good' : 'bad') })
}

function showLoss(error: unknown): void {
  showConnection(error instanceof Refusal ? error.message : 'Reconnecting…')
}

async function watch(): Promise<never> {
  for (let lastCost = 0; ;) {
    const started = performance.now()
    if (!document.hidden) await look().catch(showLoss)
    const cost = performance.now() - started
    // One slow look says little: it may be the first, or have met a reload.
    const rest = Math.min(Math.max(rests.least, 4 * Math.min(cost, lastCost)), rests.most)
    lastCost = cost
    const rested = new Promise((resolve) => setTimeout(resolve, rest))
    await Promise.all([rested, !document.hidden && ask('change').catch(showLoss)])
  }
}

addEventListener('hashchange', () => void look().catch(showLoss))
void watch()
