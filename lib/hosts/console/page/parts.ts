import type { ShownEvent } from '../answers'
import { byId, type Child, h } from './dom'
import { linkTo } from './view'

export function empty(title: string, ...hint: Child[]): HTMLElement {
  return h('div', { class: 'empty' }, h('h2', {}, title), h('p', {}, hint))
}

export function pane(key: string, kind: string, ...children: Child[]): HTMLElement {
  return h('section', { class: `pane ${kind}`, 'data-keep': key }, children)
}

export function choice(href: string, chosen: boolean, ...children: Child[]): HTMLElement {
  return h('a', { class: 'choice', href, 'aria-current': chosen, 'data-keep': href }, children)
}

export function badge(text: string, tone = ''): HTMLElement {
  return h('span', { class: `badge ${tone}` }, text)
}

export function time(at: string | number): HTMLElement {
  const date = new Date(at)
  const today = date.toDateString() === new Date().toDateString()
  const text = today ? date.toLocaleTimeString() : date.toLocaleString()
  return h('time', { datetime: date.toISOString(), title: date.toISOString() }, text)
}

export function timelineLink({ stream, version }: Pick<ShownEvent, 'stream' | 'version'>): HTMLElement {
  const href = linkTo('entities', { ...stream, version: String(version) })
  return h(
    'a',
    { href, class: 'clipped' },
    `${stream.type} ${stream.id}`,
    h('span', { class: 'quiet' }, ` v${version}`),
  )
}

/** Links to the first page and the next, where there is one. */
export function pager(after: string | undefined, next: string | undefined, link: (after?: string) => string): Child {
  if (!after && !next) return undefined
  return h(
    'p',
    { class: 'pager' },
    after && h('a', { href: link() }, 'First page'),
    next && h('a', { href: link(next) }, 'Next page'),
  )
}

/** A field that goes to a link on Enter. */
export function finder(label: string, value: string | undefined, link: (text: string) => string): HTMLElement {
  const input = h('input', { type: 'search', placeholder: label, 'aria-label': label, value })
  input.dataset.keep = `finder ${link(value ?? '')}`
  input.addEventListener('keydown', ({ key }) => key === 'Enter' && location.assign(link(input.value)))
  return input
}

let noticeTimer: number | undefined

export function announce(text: string): void {
  byId('notice').textContent = text
  clearTimeout(noticeTimer)
  noticeTimer = window.setTimeout(() => byId('notice').replaceChildren(), 6000)
}
