export type Child = Node | string | false | undefined | readonly Child[]

type Attributes = Readonly<Record<string, string | number | boolean | undefined>>

/** A string is always appended as a text node. Nothing on the page parses markup. */
function fill<Filled extends Element>(element: Filled, attributes: Attributes, children: readonly Child[]): Filled {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) element.setAttribute(name, String(value))
  }
  for (const child of children) {
    if (typeof child === 'string' || child instanceof Node) element.append(child)
    else if (child) fill(element, {}, child)
  }
  return element
}

export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(document.createElement(tag), attributes, children)
}

export function svg(tag: keyof SVGElementTagNameMap, attributes: Attributes, ...children: Child[]): SVGElement {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children)
}

export function byId(id: string): HTMLElement {
  return document.getElementById(id) as HTMLElement
}

/** Replaces an element's content. Elements with the same `data-keep` stay scrolled, open, typed in and focused. */
export function redraw(parent: HTMLElement, content: Child): void {
  const kept = (): HTMLElement[] => [...parent.querySelectorAll<HTMLElement>('[data-keep]')]
  const focused = document.activeElement?.closest<HTMLElement>('[data-keep]')
  const before = new Map(kept().map((old) => [old.dataset.keep, { old, top: old.scrollTop, left: old.scrollLeft }]))
  parent.replaceChildren()
  fill(parent, {}, [content])

  const pairs = kept().flatMap((element) => {
    const state = before.get(element.dataset.keep)
    return state ? [{ element, ...state }] : []
  })
  for (const { element, old } of pairs) {
    if (element instanceof HTMLDetailsElement && old instanceof HTMLDetailsElement) element.open = old.open
    if (element instanceof HTMLInputElement && old instanceof HTMLInputElement) element.value = old.value
    if (old === focused)
      (element.querySelector<HTMLElement>(':scope > summary') ?? element).focus({ preventScroll: true })
  }
  // Last, because what is open decides how far there is to scroll.
  for (const { element, top, left } of pairs) element.scrollTo(left, top)
}
