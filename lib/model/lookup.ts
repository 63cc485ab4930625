import { checkedId } from '../store/keys'
import type { Model } from './definitions'
import type { Class } from './manifest/manifest'

const decorators = { entities: '@Entity', readModels: '@ReadModel' } as const

type Kind = keyof typeof decorators
type Definition<K extends Kind> = NonNullable<ReturnType<Model[K]['get']>>

/** What the app's code means by a class or a class's name. `caller` is the function that it gave this to. */
export function definitionOf<K extends Kind>(
  model: Model,
  kind: K,
  type: Class | string,
  caller: string,
): Definition<K> {
  const name = typeof type === 'function' ? model.classes.nameOfClass(type) : type
  const definition = name === undefined ? undefined : model[kind].get(model.classes.storedName(name))
  if (definition) return definition as Definition<K>
  const given = name ?? (type as Class | undefined)?.name
  throw new TypeError(`${caller} was given ${given}, which is not a class with ${decorators[kind]}.`)
}

export function entityStream(
  model: Model,
  type: Class | string,
  id: unknown,
  caller: string,
): { type: string; id: string } {
  const { name } = definitionOf(model, 'entities', type, caller)
  return { type: name, id: checkedId(id, `The id of a ${name}`) }
}
