import type { Form, Forms } from '../../model/stored-shapes'

export type Simple = Extract<Form, string | { is: unknown }>
export type Composite = Exclude<Form, Simple | { json: Forms }>
export type Reference = Extract<Form, { class: string } | { object: string }>
export type List = Extract<Form, { array: Forms } | { tuple: unknown }>

export function isComposite(form: Form): form is Composite {
  return typeof form === 'object' && !('is' in form) && !('json' in form)
}

export function isReference(form: Composite): form is Reference {
  return 'class' in form || 'object' in form
}

export function isList(form: Composite): form is List {
  return 'array' in form || 'tuple' in form
}

export function hasFields(form: Composite): boolean {
  return isReference(form) || 'record' in form
}

export function isJson(form: Form): boolean {
  return typeof form === 'string' ? form === 'json' || form === 'any' : 'json' in form
}

/** Whether these take any value, or hold what the record does not describe. */
export function isOpen(forms: Forms): boolean {
  return forms.includes('any') || forms.includes('json')
}

export function admits(forms: Forms, form: Simple): boolean {
  if (form === 'absent') return forms.includes(form) || forms.includes('undefined')
  if (typeof form === 'string') return forms.includes(form)
  return forms.some((other) =>
    typeof other === 'string' ? other === typeof form.is : 'is' in other && other.is === form.is,
  )
}

export function keyOf(form: Reference): string {
  return 'class' in form ? form.class : form.object
}

export function classIn(form: Reference): string {
  return keyOf(form).replace(/<.*/, '')
}

/** An array is a tuple of nothing but its rest. */
export function elementsOf(form: List): Extract<Form, { tuple: unknown }> {
  return 'array' in form ? { tuple: [], rest: form.array } : form
}

export function describe(forms: Forms): string {
  const words = forms.filter((form) => form !== 'absent').map(describeOne)
  return [...new Set(words)].join(' or ')
}

function describeOne(form: Form): string {
  if (typeof form === 'string') return form === 'any' ? 'anything' : form
  if ('is' in form) return JSON.stringify(form.is)
  if ('json' in form) return describe(form.json)
  if (isReference(form)) return 'class' in form ? `the class ${classIn(form)}` : 'a plain object'
  if (isList(form)) return 'array' in form ? 'an array' : 'a tuple'
  return 'record' in form ? 'a record' : 'set' in form ? 'a Set' : 'a Map'
}
