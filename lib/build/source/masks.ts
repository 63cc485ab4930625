import type ts from 'typescript'
import type { Mask, Masks } from '../../model/manifest/masks'
import type { Problem } from '../../model/model-error'
import type { AppClass } from './classes'
import { hasBody, methodOf, returnedBy } from './functions'
import type { Mark } from './marks'
import { type IsHidden, MaskReader } from './mask-reader'
import { membersOf } from './members'
import type { Compilation } from './program'
import { readResponses } from './responses'
import { markCopy, markSite, siteName, sitesIn } from './sites'

interface Source {
  readonly compilation: Compilation
  readonly classes: readonly AppClass[]
  /** The type of each of the manifest's shapes. */
  readonly types: ReadonlyMap<string, ts.Type>
  readonly isHidden: IsHidden
}

interface Masking {
  readonly masks?: Masks
  readonly marks: readonly Mark[]
  readonly warnings: readonly Problem[]
  /** Whether a value may owe its type to Node's types or to the newest built-ins. */
  readonly needsAmbient: boolean
}

/** The expressions that have one site's name, and the mask of their types. */
interface Site {
  readonly name: string
  readonly expressions: readonly ts.Expression[]
  readonly place: number
}

/** Without their declarations, the copies that these make are `any`, which hides nothing. */
const ambientCopiers = /\b(structuredClone|(Object|Map)\.groupBy|Array\.fromAsync)\b/

const unmasked = {
  lost:
    'This value has hidden fields, and the helper that gets it takes it apart before route.json, so they may be sent. ' +
    'Have the helper pass it on whole, or return the body and call route.json here.',
  untraced:
    'This value has hidden fields, and the build cannot follow it all the way to route.json, so they may be sent. ' +
    'Keep its type until there, as in route.json(await load()).',
  bare: 'This value has hidden fields, and Response.json sends them. Use route.json, which leaves them out.',
}

/** Gives no masks for an app that hides no field. */
export function readMasks({ compilation, classes, types, isHidden }: Source): Masking {
  const { checker, at } = compilation
  const hidesAny = classes.some((it) => membersOf(checker, it.type).some((member) => isHidden(member, it)))
  if (!hidesAny) return { marks: [], warnings: [], needsAmbient: false }

  const reader = new MaskReader(compilation, new Map(classes.map((it) => [it.node, it])), isHidden)
  const having = (...names: string[]): AppClass[] =>
    classes.filter(({ decorators }) => decorators.some((name) => names.includes(name)))

  function readSites(values: Iterable<ts.Expression>, scopeOf: (site: ts.Expression) => string): Site[] {
    const named = new Map<string, ts.Expression[]>()
    for (const expression of [...values].flatMap(sitesIn)) {
      const name = siteName(checker, expression, scopeOf(expression))
      named.set(name, [...(named.get(name) ?? []), expression])
    }
    return [...named].map(([name, expressions]) => ({ name, expressions, place: reader.readAnyOf(expressions) }))
  }

  const shapes = Object.fromEntries([...types].map(([name, type]) => [name, reader.read(type)]))
  const handlers = having('Command', 'Query', 'Route').map(({ name, type }) => {
    const method = methodOf(checker, type, 'handle')
    const declaration = method && checker.getTypeOfSymbol(method).getCallSignatures()[0]?.declaration
    const places = reader.readResult(method)
    const sites = hasBody(declaration) ? readSites(returnedBy(declaration), () => name) : []
    // An inferred return type only merges the types of the `return` statements, so it adds nothing to them.
    return { name, places, sites, stated: declaration?.type ? places.slice(0, 1) : [] }
  })
  const responses = having('Route').length > 0 ? readResponses(compilation) : undefined
  const sent = readSites(responses?.sent ?? [], (site) => `${at(site)} ${site.getStart()}`)
  const doubts = (['lost', 'untraced', 'bare'] as const).flatMap((kind) =>
    [...(responses?.[kind] ?? [])].map((value) => ({ value, kind, place: reader.readAnyOf([value]) })),
  )

  const leading = leadingTo(reader.masks, ({ hides = [] }) => hides.length > 0)
  const leads = ({ place }: { readonly place: number }): boolean => leading.has(place)
  const hiding = sent.filter(leads)
  const branching = handlers.filter(({ sites }) => sites.length > 1 && sites.some(leads))
  const copies = hiding.length > 0 ? [...(responses?.copies ?? [])] : []
  return {
    masks: pruned(leading, {
      all: reader.masks,
      shapes,
      results: Object.fromEntries(handlers.map(({ name, places }) => [name, places])),
      returns: Object.fromEntries(
        branching.map(({ name, sites, stated }) => [
          name,
          Object.fromEntries(sites.map((site) => [site.name, [...stated, site.place]])),
        ]),
      ),
      responses: Object.fromEntries(hiding.map(({ name, place }) => [name, place])),
    }),
    marks: [
      ...hiding.flatMap(({ name, expressions }) => expressions.map((it) => markSite(it, name, 'sent'))),
      ...branching
        .flatMap(({ sites }) => sites)
        .flatMap(({ name, expressions }) => expressions.map((it) => markSite(it, name, 'returned'))),
      ...copies.map(([original, literal]) => markCopy(literal, original)),
    ],
    warnings: doubts.filter(leads).map(({ value, kind }) => ({ at: at(value), message: unmasked[kind] })),
    needsAmbient: compilation.files.some(({ text }) => ambientCopiers.test(text)),
  }
}

function placesIn({ oneOf = [], fields = {}, values, elements, json = [] }: Mask): number[] {
  return [...oneOf, ...Object.values(fields), values, elements, ...json].filter((place) => typeof place === 'number')
}

/** The places of the masks that pass a test, and of those that hold them. */
function leadingTo(all: readonly Mask[], passes: (mask: Mask) => boolean): Set<number> {
  const holders = all.map((): number[] => [])
  for (const [place, mask] of all.entries()) for (const inner of placesIn(mask)) holders[inner]?.push(place)
  const places = new Set([...all.keys()].filter((place) => passes(all[place] as Mask)))
  for (const place of places) for (const holder of holders[place] ?? []) places.add(holder)
  return places
}

/** Keeps the masks that lead to a hidden field, and beside them those that show a field of the same name. */
function pruned(leading: ReadonlySet<number>, { all, shapes, results, returns, responses }: Masks): Masks {
  const hidden = new Set(all.flatMap(({ hides = [] }) => hides))
  const showing = leadingTo(all, ({ fields = {} }) => Object.keys(fields).some((name) => hidden.has(name)))

  const kept = new Map<number, number>()
  const keep = (place: number): number => kept.get(place) ?? kept.set(place, kept.size).size - 1
  const inner = (place: number | null | undefined): number | null | undefined =>
    typeof place !== 'number' ? place : leading.has(place) || showing.has(place) ? keep(place) : null
  const leads = (places: readonly number[]): boolean => places.some((place) => leading.has(place))
  const roots = (given: Masks['shapes']): Masks['shapes'] =>
    Object.fromEntries(Object.entries(given).flatMap(([name, it]) => (leading.has(it) ? [[name, keep(it)]] : [])))
  const layers = (given: Masks['results']): Masks['results'] =>
    Object.fromEntries(Object.entries(given).map(([name, places]) => [name, leads(places) ? places.map(keep) : []]))
  const named = {
    shapes: roots(shapes),
    results: layers(Object.fromEntries(Object.entries(results).filter(([, places]) => leads(places)))),
    returns: Object.fromEntries(Object.entries(returns).map(([name, sites]) => [name, layers(sites)])),
    responses: roots(responses),
  }

  const masks: Mask[] = []
  // A loop over a Map also visits what is added on the way.
  for (const place of kept.keys()) {
    const { oneOf, fields, values, elements, json, ...rest } = all[place] as Mask
    masks.push({
      ...rest,
      oneOf: oneOf?.map(keep),
      fields: fields && Object.fromEntries(Object.entries(fields).map(([name, it]) => [name, inner(it) ?? null])),
      values: inner(values),
      elements: inner(elements),
      json: json?.map(keep),
    })
  }
  return { all: masks, ...named }
}
