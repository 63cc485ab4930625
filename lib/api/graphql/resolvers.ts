import { defaultFieldResolver, type GraphQLFieldResolver } from 'graphql'
import { callerOfPart, invokeFor } from '../../runtime/caller'
import { inScope } from '../../runtime/scope'
import type { Context } from './context'

type Resolver<Source> = GraphQLFieldResolver<Source, Context>

/** For a field that may search: a root field or a getter. It draws on the request's budget, as one part of it. */
export function asPart<Source>(resolve: Resolver<Source>): Resolver<Source> {
  return (source, given, context, info) => {
    const caller = callerOfPart(context.caller)
    const scope = { invocation: invokeFor(context.runtime, caller), caller }
    return inScope(scope, () => resolve(source, given, { ...context, caller }, info))
  }
}

/** Counts what a field gives towards the size of the answer. */
export function measured<Source>(resolve: Resolver<Source>): Resolver<Source> {
  return (source, given, context, info) => context.answer.count(resolve(source, given, context, info), info)
}

/** For a field that has no resolver of its own. */
export const plainField = measured<unknown>(defaultFieldResolver)
