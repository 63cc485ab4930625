import type { Overview } from '../answers'
import { type Query, queryText } from './ask'
import type { Child } from './dom'

export type ViewName = 'diagram' | 'events' | 'entities' | 'rows' | 'failures' | 'jobs' | 'graphiql'

/** What a view has loaded. It is drawn again only when `data` differs from the last. */
export interface Loaded {
  readonly data: unknown
  draw(): Child
}

export type View = (query: Query, overview: Overview) => Promise<Loaded>

/** All that the page shows is in its address, so Back, reloads and bookmarks work. */
export function linkTo(view: ViewName, query: Query = {}): string {
  return `#/${view}${queryText(query)}`
}

export function currentPlace(): { name: string; query: Query } {
  const [name, ...query] = location.hash.slice(2).split('?')
  return { name: name || 'diagram', query: Object.fromEntries(new URLSearchParams(query.join('?'))) }
}
