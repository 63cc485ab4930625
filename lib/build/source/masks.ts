import ts from 'typescript'
import type { Mask, Masks } from '../../manifest/masks'
import { isOwnSource } from '../own-package'
import type { AppClass } from './classes'
import { methodOf } from './functions'
import { type IsHidden, MaskReader } from './mask-reader'
import { membersOf } from './members'
import { type Compilation, descendants } from './program'

interface Source {
  readonly compilation: Compilation
  readonly classes: readonly AppClass[]
  /** The type of each of the manifest's shapes. */
  readonly types: ReadonlyMap<string, ts.Type>
  readonly isHidden: IsHidden
}

/** Nothing for an app that hides no field. */
export function readMasks({ compilation, classes, types, isHidden }: Source): Masks | undefined {
  const { checker } = compilation
  if (!classes.some((it) => membersOf(checker, it.type).some((member) => isHidden(member, it)))) return undefined

  const reader = new MaskReader(compilation, new Map(classes.map((it) => [it.node, it])), isHidden)
  const having = (...names: string[]): AppClass[] =>
    classes.filter(({ decorators }) => decorators.some((name) => names.includes(name)))
  const routes = having('Route')
  const sent = routes.length > 0 ? jsonArguments(compilation) : []
  const isIn = (value: ts.Node, { lineage }: AppClass): boolean =>
    ts.findAncestor(value, (node) => lineage.includes(node as ts.Declaration)) !== undefined
  // Any route may call a helper that lies outside them all.
  const shared = sent.filter((value) => !routes.some((route) => isIn(value, route)))

  return pruned({
    all: reader.masks,
    shapes: Object.fromEntries([...types].map(([name, type]) => [name, reader.read(type)])),
    results: Object.fromEntries(
      having('Command', 'Query', 'Route').map(({ name, type }) => [
        name,
        reader.readResult(methodOf(checker, type, 'handle')),
      ]),
    ),
    responses: Object.fromEntries(
      routes.map((route) => [route.name, [reader.readAnyOf([...sent.filter((it) => isIn(it, route)), ...shared])]]),
    ),
  })
}

/** The first argument of each call of `route.json`. */
function jsonArguments({ checker, files }: Compilation): ts.Expression[] {
  return files
    .flatMap((file) => descendants(file, ts.isCallExpression))
    .flatMap(({ expression, arguments: [value] }) => {
      if (!value || !/\bjson$/.test(expression.getText())) return []
      const home = checker.getTypeAtLocation(expression).getSymbol()?.valueDeclaration?.getSourceFile()
      return home && isOwnSource(home.fileName) ? [value] : []
    })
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
function pruned({ all, shapes, results, responses }: Masks): Masks {
  const hidden = new Set(all.flatMap(({ hides = [] }) => hides))
  const leading = leadingTo(all, ({ hides = [] }) => hides.length > 0)
  const showing = leadingTo(all, ({ fields = {} }) => Object.keys(fields).some((name) => hidden.has(name)))

  const kept = new Map<number, number>()
  const keep = (place: number): number => kept.get(place) ?? kept.set(place, kept.size).size - 1
  const inner = (place: number | null | undefined): number | null | undefined =>
    typeof place !== 'number' ? place : leading.has(place) || showing.has(place) ? keep(place) : null
  const roots = (given: Masks['results']): Masks['results'] =>
    Object.fromEntries(
      Object.entries(given)
        .filter(([, places]) => places.some((place) => leading.has(place)))
        .map(([name, places]) => [name, places.map(keep)]),
    )
  const named = {
    shapes: Object.fromEntries(
      Object.entries(shapes).flatMap(([name, place]) => (leading.has(place) ? [[name, keep(place)]] : [])),
    ),
    results: roots(results),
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
