import type { GraphQLNamedType } from 'graphql'
import type { Model } from '../../../model/definitions'
import type { Location } from '../../../model/manifest/manifest'
import { createScalars } from './scalars'

/** What a name in the schema stands for. */
export interface Origin {
  /** Identifies it, and describes it in an error: `the input of Deposit`. */
  readonly what: string
  /** Absent for what Varve defines itself. */
  readonly at?: Location
}

export type Claim = Origin & { readonly name: string }

/** The named types of one app, each made when it is first asked for. */
export class Registry {
  readonly scalars: ReturnType<typeof createScalars>
  private readonly entries = new Map<string, { claim: Claim; type: GraphQLNamedType }>()

  constructor(readonly model: Model) {
    this.scalars = createScalars(model.dialect)
  }

  /** `create` must leave its fields to a thunk, so that a type can refer to itself. */
  type<T extends GraphQLNamedType>(name: string, origin: Origin, create: (name: string) => T): T {
    let entry = this.entries.get(origin.what)
    if (!entry) {
      entry = { claim: { name, ...origin }, type: create(name) }
      this.entries.set(origin.what, entry)
    }
    return entry.type as T
  }

  /** The origin of something that is derived from a class or an interface. */
  from(shape: string, role: string): Origin {
    return { what: `${role} ${shape}`, at: this.model.manifest.shapes[shape]?.at }
  }

  /** The names taken so far. Two origins may have taken the same one. */
  claims(): Claim[] {
    return [...this.entries.values()].map(({ claim }) => claim)
  }
}
