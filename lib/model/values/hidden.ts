import * as types from 'node:util/types'
import type { Manifest } from '../manifest/manifest'
import type { Mask, Masks } from '../manifest/masks'
import type { Classes } from './classes'
import { sitesOf } from './sites'

export interface Types {
  readonly manifest: Manifest
  readonly classes: Classes
}

/**
 * What is declared of a value, from the most to the least explicit. Each entry lists the masks of the types that it may
 * have. The first entry that names a field decides whether it is hidden.
 */
export type Declared = readonly (readonly number[])[]

/** The types of one field or element of a value, or nothing if no client may see it. */
type Parts = (key: string | number) => Declared | undefined

const undeclared: Declared = []
const noNames = new Set<string>()
const namesOf = new WeakMap<Masks, ReadonlySet<string>>()

function own<T>(record: Readonly<Record<string, T>> | undefined, name: string | number): T | undefined {
  return record && Object.hasOwn(record, name) ? record[name] : undefined
}

function declaredShape({ manifest }: Types, name: string): Declared {
  const place = own(manifest.masks?.shapes, name)
  return place === undefined ? undeclared : [[place]]
}

/** The declared types of what a command, a query or a route has returned. */
export function declaredResult(model: Types, name: string, result: unknown): Declared {
  const { masks } = model.manifest
  const site = returnSiteOf(model, name, result)
  return inTurn(site === undefined ? own(masks?.results, name) : masks?.returns[name]?.[site])
}

/** Which of its handler's `return`s gave a result, where that matters. */
export function returnSiteOf({ manifest }: Types, name: string, result: unknown): string | undefined {
  const sites = own(manifest.masks?.returns, name)
  return sites && sitesOf(result).find((site) => Object.hasOwn(sites, site))
}

/** Adds the types that a value had on its way to `route.json`. Any of them may hide a field. */
export function declaredResponse({ manifest }: Types, sites: readonly string[], declared: Declared): Declared {
  const places = sites.flatMap((site) => own(manifest.masks?.responses, site) ?? [])
  const [first = [], ...rest] = declared
  return places.length > 0 ? [[...first, ...places], ...rest] : declared
}

/** The declared types of what a value's `toJSON` returns. */
export function declaredJson(model: Types, value: object): Declared {
  const [place] = lineageOf(model, value).flatMap((name) => declaredShape(model, name).flat())
  return inTurn(place === undefined ? undefined : model.manifest.masks?.all[place]?.json)
}

function inTurn(places: readonly number[] = []): Declared {
  return places.map((place) => [place])
}

/** Only this decides which fields are hidden. It goes by the value's class and by its declared types. */
export function partsOf(model: Types, value: object, declared: Declared): Parts {
  const all = model.manifest.masks?.all
  if (!all) return () => undeclared
  const membersOf = (place: number): Mask[] => all[place]?.oneOf?.flatMap(membersOf) ?? [all[place] as Mask]
  const lineage = lineageOf(model, value)
  const ofClass = lineage.slice(0, 1).flatMap((name) => declaredShape(model, name))
  const layers = [...declared, ...ofClass].map((places) => {
    const members = places.flatMap(membersOf)
    const exact = members.filter((mask) => mask.class !== undefined && lineage.includes(mask.class))
    return { members, likely: exact.length > 0 ? exact : members.filter((mask) => fits(mask, value)) }
  })

  if (layers.length === 0) return () => undeclared

  return (key) => {
    if (ofClass.flat().some((place) => hides(all[place] as Mask, key))) return undefined
    const inner = new Map<string, number[]>()
    let isNamed = false
    for (const { members, likely } of layers) {
      // A stored value may have come to fit no member of its union. Any of them may then hide a field.
      const naming = [likely, members]
        .map((masks) => masks.filter((mask) => hides(mask, key) || placeOf(mask, key) !== undefined))
        .find((masks) => masks.length > 0)
      if (!naming) continue
      if (!isNamed && naming.some((mask) => hides(mask, key))) return undefined
      isNamed ||= naming.some((mask) => own(mask.fields, key) !== undefined)
      const places = new Set(naming.map((mask) => placeOf(mask, key)).filter((place) => typeof place === 'number'))
      if (places.size > 0) inner.set([...places].join(), [...places])
    }
    return [...inner.values()]
  }
}

/** Every name under which the app hides a field somewhere. */
export function hiddenNames({ manifest: { masks } }: Types): ReadonlySet<string> {
  if (!masks) return noNames
  if (!namesOf.has(masks)) namesOf.set(masks, new Set(masks.all.flatMap(({ hides = [] }) => hides)))
  return namesOf.get(masks) as ReadonlySet<string>
}

/** The declared types of one field of an object whose shape is known. */
export function declaredField(model: Types, owner: object, shape: string, name: string): Declared {
  return partsOf(model, owner, declaredShape(model, shape))(name) ?? undeclared
}

/** A copy of one object or collection without its hidden fields. `copy` is given each of the others. */
export function visibleParts(
  model: Types,
  value: object,
  declared: Declared,
  copy: (part: unknown, declared: Declared) => unknown,
): object {
  const parts = partsOf(model, value, declared)
  const list = listOf(value)
  if (list) return list.map((element, index) => copy(element, parts(index) ?? undeclared))
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, field]) => {
      const inner = parts(key)
      return inner ? [[key, copy(field, inner)]] : []
    }),
  )
}

/** The elements of an array or a Set, or the entries of a Map. */
export function listOf(value: unknown): unknown[] | undefined {
  if (Array.isArray(value)) return value as unknown[]
  return types.isSet(value) || types.isMap(value) ? [...value] : undefined
}

/** The app's classes that a value is an instance of, the nearest first. */
export function lineageOf({ classes }: Types, value: object): string[] {
  const names: string[] = []
  for (let link: object | null = value; link; link = Object.getPrototypeOf(link) as object | null) {
    const name = classes.nameOf(link)
    if (name !== undefined) names.push(name)
  }
  return names
}

function hides(mask: Mask, key: string | number): boolean {
  return mask.hides?.includes(key as string) ?? false
}

function placeOf({ fields, values, elements }: Mask, key: string | number): number | null | undefined {
  const place = own(fields, key)
  return place !== undefined ? place : typeof key === 'number' ? elements : values
}

function fits({ required = {} }: Mask, value: object): boolean {
  return Object.entries(required).every(([name, admitted]) => {
    const field: unknown = Reflect.get(value, name)
    return field !== undefined && (admitted?.includes(field as string) ?? true)
  })
}
