import type { VarveConfig } from './config/config'
import { recordConfiguration } from './config/configurations'
import { loadEntity } from './entities/load'
import type { Class } from './model/manifest'
import { currentScope } from './runtime/scope'
import { checkedId } from './store/keys'
import type { UUID } from './values/uuid'

export interface EntityOptions {
  /** `false` lets the handler's events commit even if this entity has changed since it was read. */
  readonly serializable?: boolean
}

/** What domain code calls. It finds the running app by itself, so handlers need nothing injected. */
export const Varve = {
  /** Sets up one environment. Call it at the top level of any file in `src/`. */
  configure(environment: string, configure: (config: VarveConfig) => void): void {
    recordConfiguration(environment, configure)
  },

  /** The settings of the environment that is running. */
  get config(): VarveConfig {
    return currentScope('Varve.config').invocation.config
  },

  /**
   * An entity's current state, or `undefined` if it has none. If it changes before the calling
   * handler's events commit, the handler runs again.
   */
  async entity<T extends object>(type: Class<T>, id: UUID, options: EntityOptions = {}): Promise<T | undefined> {
    const { invocation, readTracked } = currentScope('Varve.entity')
    const { classes, entities, codec } = invocation.model
    const name = typeof type === 'function' ? classes.nameOfClass(type) : undefined
    if (name === undefined || !entities.has(name)) {
      throw new TypeError(`Varve.entity was given ${name ?? type?.name}, which is not a class with @Entity.`)
    }
    const stream = { type: name, id: checkedId(id, `The id of a ${name}`) }
    const data =
      readTracked && options.serializable !== false
        ? await readTracked(stream.type, stream.id)
        : (await loadEntity(invocation, stream)).data
    return data === undefined ? undefined : (codec.parse(data, name) as T)
  },
}
