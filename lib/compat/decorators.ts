import type { Authorize } from '../model/auth/authorize'
import { Command as command } from '../model/decorators/command'
import { Entity as entity, reduces } from '../model/decorators/entity'
import { type BareOrCalled, type ClassDecorator, marker, type MemberDecorator } from '../model/decorators/modes'
import { Query as query } from '../model/decorators/query'
import { ReadModel as readModel } from '../model/decorators/read-model'
import {
  type CommandInput,
  type CommandOptions,
  type QueryOptions,
  declarationsOf,
  declare,
} from '../model/declarations'
import type { Class } from '../model/manifest/manifest'
import { currentRequest } from '../runtime/telemetry/request'
import type { CommandRoleAccess } from './signatures'

// The build takes each of these for Varve's decorator of the same name.

function adapted<Options extends object>(
  decorator: BareOrCalled<Options>,
  adapt: (options: Options, target: Class) => Options,
): BareOrCalled<Options> {
  const withOptions =
    (options = {} as Options): ClassDecorator =>
    (target) =>
      decorator(adapt(options, target))(target)
  return ((first?: Class | Options) =>
    typeof first === 'function' ? withOptions()(first) : withOptions(first)) as BareOrCalled<Options>
}

/** Both frameworks go by a role's name alone, so a class that is listed is a role, with or without `@Role`. */
export function declareRoles(authorize: unknown): void {
  for (const role of Array.isArray(authorize) ? (authorize as unknown[]) : []) {
    if (typeof role === 'function' && declarationsOf(role).length === 0) declare(role, { kind: 'Role', options: {} })
  }
}

/** Their manuals give an authorizer the input, and their types give it an envelope. This serves as either. */
function withEnvelope<Options extends { authorize?: Authorize<CommandInput> }>(options: Options, type: Class): Options {
  const { authorize } = options
  declareRoles(authorize)
  if (typeof authorize !== 'function' || declarationsOf(authorize).length > 0) return options
  const withBoth: Authorize<CommandInput> = (currentUser, value) => {
    const requestID = currentRequest()?.requestId
    return authorize(currentUser, { ...value, typeName: type.name, version: 1, value, currentUser, requestID })
  }
  // The build's mark on the function goes with it.
  return { ...options, authorize: Object.assign(withBoth, authorize) }
}

type WithEnvelope<Options> = BareOrCalled<Omit<Options, 'authorize'> & CommandRoleAccess>

export const Command: WithEnvelope<CommandOptions> = adapted(command, withEnvelope)
export const Query: WithEnvelope<QueryOptions> = adapted(query, withEnvelope)

export const ReadModel = adapted(readModel, (options) => {
  declareRoles(options.authorize)
  return options
})

export const Entity = adapted(entity, (options) => {
  declareRoles(options.authorizeReadEvents)
  return options
})

/** Booster gives an entity's first reducer `null`, where Varve gives `undefined`. */
export function Reduces(event: Class): MemberDecorator {
  return (target, context, given) => {
    reduces(event)(target, context)
    const descriptor = given as TypedPropertyDescriptor<(event: object, entity?: object | null) => unknown> | undefined
    const reduce = descriptor?.value
    if (!reduce) return
    descriptor.value = function (this: unknown, event, entity) {
      return reduce.call(this, event, entity ?? null)
    }
  }
}

/** The result's type is read from the source, so the argument is ignored. */
export function Returns(_type: unknown): MemberDecorator {
  return marker
}
