import { GraphQLBoolean, GraphQLNonNull } from 'graphql'
import { dispatchCommand } from '../../../commands/dispatch'
import type { QueryDefinition } from '../../../model/definitions'
import { dispatchQuery } from '../../../read-models/queries'
import { declaredResult } from '../../../model/values/hidden'
import type { Context } from '../context'
import { shapeInput } from './inputs'
import { exposed, outputType } from './outputs'
import type { Registry } from './registry'
import type { RootField } from './root-field'
import { GraphQLJSON } from './scalars'

export function commandFields(registry: Registry): RootField[] {
  const { dialect, commands } = registry.model
  return [...commands.values()].map(({ name, result: declared }) => {
    const { type, answer } = dialect.commandResult(declared)
    const command = { name, result: type }
    return handledField(registry, command, 'the command', async (name, input, { runtime, caller, mutations }) => {
      const repetition = mutations.filter((earlier) => earlier.name === name).length
      const mutation: (typeof mutations)[number] = { name, positions: [] }
      mutations.push(mutation)
      const { result, positions } = await dispatchCommand(runtime, caller, { name, input, repetition })
      mutation.positions = positions
      return answer(result)
    })
  })
}

export function customQueryFields(registry: Registry): RootField[] {
  return [...registry.model.queries.values()].map((query) =>
    handledField(registry, query, 'the query', (name, input, { runtime, caller }) =>
      dispatchQuery(runtime, caller, { name, input }),
    ),
  )
}

/** A field that takes a class's fields as `input`, and answers with what its `handle` returns. */
function handledField(
  registry: Registry,
  { name, result: type }: Pick<QueryDefinition, 'name' | 'result'>,
  role: string,
  dispatch: (name: string, input: unknown, context: Context) => Promise<unknown>,
): RootField {
  const { model } = registry
  const origin = registry.from(name, role)
  return {
    name,
    ...origin,
    define() {
      const input = shapeInput(registry, name)
      return {
        type: type.kind === 'void' ? new GraphQLNonNull(GraphQLBoolean) : outputType(registry, type, origin.at),
        args: { input: { type: input === GraphQLJSON ? input : new GraphQLNonNull(input) } },
        async resolve(_, { input }: { input: unknown }, context) {
          const result = await dispatch(name, input, context)
          return type.kind === 'void' ? true : exposed(model, type, result, () => declaredResult(model, name, result))
        },
      }
    },
  }
}
