import { type Forms, type StoredShape, type StoredVersion, unwrapped } from '../../model/stored-shapes'
import {
  admits,
  type Composite,
  describe,
  elementsOf,
  isComposite,
  isJson,
  isList,
  isOpen,
  isReference,
  keyOf,
  type List,
  type Simple,
} from './forms'
import { pairForms } from './readers'

export interface Comparison {
  readonly kind: 'event' | 'command'
  /** The class, with which each path starts. */
  readonly name: string
  readonly stored: StoredVersion
  readonly declared: StoredVersion
  /** Its latest version. A class that only a migration sees, such as `AddressV1`, may stand in for another. */
  readonly latest: StoredVersion
}

/** Where a comparison has come to. */
interface Place {
  readonly path: string
  /** A trial only measures how well a member of a union fits. It counts every lost field, and notes none. */
  readonly isTrial: boolean
}

/**
 * The ways in which the declared shape would misread what was stored, each as a clause.
 * Notes on `declared` the fields that it has dropped, so that none comes back later with another type.
 */
export function misreadings({ kind, name, stored, declared, latest }: Comparison): string[] {
  const visited = new Set<string>()
  const trials = new Map<string, string[]>()

  function compareShapes(place: Place, before: StoredShape, after: StoredShape): string[] {
    const { path, isTrial } = place
    const [was, is, removed] = [before.fields, after.fields, before.removed ?? {}].map(
      (fields) => new Map(Object.entries(fields)),
    ) as [Map<string, Forms>, Map<string, Forms>, Map<string, Forms>]
    const gone = [...was].filter(([field]) => !is.has(field))
    const added = [...is.keys()].filter((field) => !was.has(field))
    const found: string[] = []

    const lost = gone.map(([field]) => field).join(', ')
    if (gone.length > 0 && added.length > 0) {
      found.push(`${path} lost ${lost} and gained ${added.join(', ')}, which looks like a rename`)
    } else if (after.entries) {
      for (const [field, forms] of gone) found.push(...compareForms(below(place, `.${field}`), forms, after.entries))
    } else if (gone.length > 0 && (kind === 'command' || isTrial)) {
      found.push(`${path} lost ${lost}, and a command is never run without a field that it was given`)
    }
    for (const [field, forms] of is) {
      const earlier = was.get(field) ?? removed.get(field)
      if (earlier) found.push(...compareForms(below(place, `.${field}`), earlier, forms))
      if (!was.has(field) && gone.length === 0 && !admits(forms, 'absent')) {
        found.push(`${path}.${field} is new, and has neither a default nor a \`?\``)
      }
    }
    if (before.entries && !after.entries) found.push(`${path} may hold any key, and now has fixed ones`)
    if (before.entries && after.entries) found.push(...compareForms(below(place, '[]'), before.entries, after.entries))

    const dropped = [...removed, ...gone].filter(([field]) => !is.has(field))
    if (dropped.length > 0 && !isTrial) {
      after.removed = Object.fromEntries(dropped.map(([field, forms]) => [field, flatten(forms)]))
    }
    return found
  }

  function compareForms(place: Place, recorded: Forms, current: Forms): string[] {
    // An older record does not say what is inside JSON, so any JSON may be what it was made from.
    if (recorded.includes('json') && current.some(isJson)) return []
    const [before, after] = [unwrapped(recorded), unwrapped(current)]
    const distance = (form: Composite, reader: Composite): number =>
      compareComposites({ path: '', isTrial: true }, form, reader).length
    const pairs = pairForms(before.filter(isComposite), after.filter(isComposite), latest, distance)
    const found = pairs.flatMap(([form, reader]) => (reader ? compareComposites(place, form, reader) : []))
    found.push(...renumberings(before, after).map((clause) => `${place.path} ${clause}`))

    const lost = before.filter((form) =>
      isComposite(form) ? pairs.some(([it, reader]) => it === form && !reader) : !admits(after, form as Simple),
    )
    if (lost.length === 0 || isOpen(after)) return found
    return [
      ...found,
      lost.every((form) => form === 'absent')
        ? `${place.path} lost its default, which stored ${kind}s may rely on`
        : `${place.path} may hold ${describe(lost)}, and is now ${describe(after)}`,
    ]
  }

  function compareComposites(place: Place, form: Composite, reader: Composite): string[] {
    if (isList(form) && isList(reader)) return compareLists(place, form, reader)
    if ('set' in form && 'set' in reader) return compareForms(below(place, '[]'), form.set, reader.set)
    if ('map' in form && 'map' in reader) {
      return [
        ...compareForms(below(place, '.keys()'), form.keys, reader.keys),
        ...compareForms(below(place, '[]'), form.map, reader.map),
      ]
    }
    const [before, after] = [shapeOf(form, stored), shapeOf(reader, declared)]
    if (!before || !after) return []

    // Shapes recur, so each pair is compared once. A trial takes a pair that it is still comparing to fit.
    const pair = JSON.stringify([form, reader])
    if (!place.isTrial) {
      if (visited.has(pair) && isReference(reader)) return []
      visited.add(pair)
      return compareShapes(place, before, after)
    }
    if (!trials.has(pair)) trials.set(pair, []).set(pair, [...new Set(compareShapes(place, before, after))])
    return trials.get(pair) ?? []
  }

  function compareLists(place: Place, form: List, reader: List): string[] {
    const [before, after] = [elementsOf(form), elementsOf(reader)]
    const length = Math.max(before.tuple.length, after.tuple.length)
    const found = Array.from({ length }, (_, index) => {
      const element = below(place, `[${index}]`)
      const [was, is] = [before.tuple[index], after.tuple[index] ?? after.rest]
      if (!is) return [`${element.path} is gone`]
      if (!was && !admits(is, 'absent')) return [`${element.path} is new, and has no \`?\``]
      return compareForms(element, was ?? before.rest ?? [], is)
    }).flat()
    if (!before.rest) return found
    if (!after.rest) return [...found, `${place.path} may have any length, and now has a fixed one`]
    return [...found, ...compareForms(below(place, '[]'), before.rest, after.rest)]
  }

  return [...new Set(compareShapes({ path: name, isTrial: false }, stored, declared))]
}

/** Stored values are numbers, so each would be read as whichever member has its number now. */
function renumberings(before: Forms, after: Forms): string[] {
  const membersOf = (forms: Forms): { is: unknown; member?: string }[] =>
    forms.flatMap((form) => (typeof form === 'object' && 'is' in form && form.member !== undefined ? [form] : []))
  return membersOf(before).flatMap(({ is, member }) => {
    const namesakes = membersOf(after).filter((other) => other.member === member)
    if (namesakes.length === 0 || namesakes.some((other) => other.is === is)) return []
    return [`stores ${member} as ${String(is)}, and the enum now gives it ${String(namesakes[0]?.is)}`]
  })
}

function below(place: Place, step: string): Place {
  return { ...place, path: place.path + step }
}

function shapeOf(form: Composite, { nested }: StoredVersion): StoredShape | undefined {
  if ('record' in form) return form.record
  return isReference(form) ? nested?.[keyOf(form)] : undefined
}

/** The shapes that a dropped field refers to leave the record, so nothing can be known to fit it again. */
function flatten(forms: Forms): Forms {
  return /"(class|object)":/.test(JSON.stringify(forms)) ? ['any'] : forms
}
