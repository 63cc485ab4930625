import type { Interiors, Manifest, Shape, Type } from '../../model/manifest/manifest'

/** Takes the interiors of JSON types out of the shapes, which go into the bundle and into fingerprints. */
export function separateInteriors(whole: Manifest['shapes']): { shapes: Manifest['shapes']; interiors: Interiors } {
  const all = Object.entries(whole)
  const interiors = all
    .map(([name, { fields }]) => [name, fields.filter(({ type }) => holdsJson(type))] as const)
    .filter(([, fields]) => fields.length > 0)
  return {
    shapes: Object.fromEntries(all.map(([name, shape]) => [name, shapeWithoutInteriors(shape)])),
    interiors: Object.fromEntries(interiors),
  }
}

function holdsJson(type: Type): boolean {
  return type.kind === 'json' || ('of' in type && holdsJson(type.of)) || ('key' in type && holdsJson(type.key))
}

function shapeWithoutInteriors(shape: Shape): Shape {
  return {
    ...shape,
    fields: shape.fields.map((field) => ({ ...field, type: withoutInterior(field.type) })),
    ...(shape.result && { result: withoutInterior(shape.result) }),
  }
}

function withoutInterior(type: Type): Type {
  if (type.kind === 'map') return { ...type, key: withoutInterior(type.key), of: withoutInterior(type.of) }
  if ('of' in type) return { ...type, of: withoutInterior(type.of) }
  if (type.kind !== 'json') return type
  const outside = { ...type }
  delete outside.interior
  return outside
}
