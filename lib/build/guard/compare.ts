import type { Form, Forms, StoredShape, StoredVersion } from '../../model/stored-shapes'

type Reference = Extract<Form, { class: string } | { object: string }>

export interface Comparison {
  readonly kind: 'event' | 'command'
  /** The class, with which each path starts. */
  readonly name: string
  readonly stored: StoredVersion
  readonly declared: StoredVersion
  /** Its latest version. A class that only a migration sees, such as `AddressV1`, may stand in for another. */
  readonly latest: StoredVersion
}

/**
 * The ways in which the declared shape would misread what was stored, each as a clause.
 * Notes on `declared` the fields that it has dropped, so that none comes back later with another type.
 */
export function misreadings({ kind, name, stored, declared, latest }: Comparison): string[] {
  const found: string[] = []
  const visited = new Set<string>()

  function compareShapes(path: string, before: StoredShape, after: StoredShape): void {
    const [was, is, removed] = [before.fields, after.fields, before.removed ?? {}].map(
      (fields) => new Map(Object.entries(fields)),
    ) as [Map<string, Forms>, Map<string, Forms>, Map<string, Forms>]
    const gone = [...was].filter(([field]) => !is.has(field))
    const added = [...is.keys()].filter((field) => !was.has(field))

    const lost = gone.map(([field]) => field).join(', ')
    if (gone.length > 0 && added.length > 0) {
      found.push(`${path} lost ${lost} and gained ${added.join(', ')}, which looks like a rename`)
    } else if (gone.length > 0 && kind === 'command') {
      found.push(`${path} lost ${lost}, and a command is never run without a field that it was given`)
    }
    for (const [field, forms] of is) {
      const earlier = was.get(field) ?? removed.get(field)
      if (earlier) compareForms(`${path}.${field}`, earlier, forms)
      if (!was.has(field) && gone.length === 0 && !admits(forms, 'absent')) {
        found.push(`${path}.${field} is new, and has neither a default nor a \`?\``)
      }
    }
    const dropped = [...removed, ...gone].filter(([field]) => !is.has(field))
    // The shapes that a dropped field refers to leave the record, so nothing can be known to fit it again.
    const flatten = (forms: Forms): Forms => (/"(class|object)":/.test(JSON.stringify(forms)) ? ['json'] : forms)
    if (dropped.length > 0) after.removed = Object.fromEntries(dropped.map(([field, forms]) => [field, flatten(forms)]))
  }

  function compareForms(path: string, before: Forms, after: Forms): void {
    if (after.includes('json')) return
    const lost = before.filter((form) => !follow(path, form, after))
    if (lost.length === 0) return
    found.push(
      lost.every((form) => form === 'absent')
        ? `${path} lost its default, which stored ${kind}s may rely on`
        : `${path} may hold ${describe(lost)}, and is now ${describe(after)}`,
    )
  }

  /** Whether one of `after` takes this form. What is wrong further down is reported there. */
  function follow(path: string, form: Form, after: Forms): boolean {
    if (typeof form === 'string' || 'is' in form) return admits(after, form)
    const composites = after.filter((other) => typeof other === 'object')
    if (isReference(form)) return followReference(path, form, composites.filter(isReference))

    for (const other of composites) {
      if ('array' in form && 'array' in other) compareForms(`${path}[]`, form.array, other.array)
      else if ('set' in form && 'set' in other) compareForms(`${path}[]`, form.set, other.set)
      else if ('map' in form && 'map' in other) {
        compareForms(`${path}.keys()`, form.keys, other.keys)
        compareForms(`${path}[]`, form.map, other.map)
      } else continue
      return true
    }
    return false
  }

  function followReference(path: string, form: Reference, candidates: readonly Reference[]): boolean {
    const standIns = candidates.filter((other) => 'object' in other || !latest.nested?.[other.class])
    const match =
      candidates.find((other) => 'class' in other && 'class' in form && classIn(other) === classIn(form)) ??
      standIns.find((other) => keyOf(other).startsWith(keyOf(form))) ??
      standIns[0]
    if (!match) return false

    const pair = `${keyOf(form)} ${keyOf(match)}`
    const [before, after] = [stored.nested?.[keyOf(form)], declared.nested?.[keyOf(match)]]
    if (before && after && !visited.has(pair)) {
      visited.add(pair)
      compareShapes(path, before, after)
    }
    return true
  }

  compareShapes(name, stored, declared)
  return found
}

function admits(forms: Forms, form: Extract<Form, string | { is: unknown }>): boolean {
  if (form === 'absent') return forms.includes(form) || forms.includes('undefined')
  if (typeof form === 'string') return forms.includes(form)
  return forms.some((other) =>
    typeof other === 'string' ? other === typeof form.is : 'is' in other && other.is === form.is,
  )
}

function isReference(form: Form): form is Reference {
  return typeof form === 'object' && ('class' in form || 'object' in form)
}

function keyOf(form: Reference): string {
  return 'class' in form ? form.class : form.object
}

function classIn(form: Reference): string {
  return keyOf(form).replace(/<.*/, '')
}

function describe(forms: Forms): string {
  const words = forms
    .filter((form) => form !== 'absent')
    .map((form) => {
      if (typeof form === 'string') return form
      if ('is' in form) return JSON.stringify(form.is)
      if (isReference(form)) return 'class' in form ? `the class ${classIn(form)}` : 'a plain object'
      return 'array' in form ? 'an array' : 'set' in form ? 'a Set' : 'a Map'
    })
  return words.join(' or ')
}
