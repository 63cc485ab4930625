import { GraphQLBoolean, GraphQLNonNull } from 'graphql'
import { dispatchCommand } from '../../commands/dispatch'
import { shapeInput } from './inputs'
import { exposed, outputType } from './outputs'
import type { Registry } from './registry'
import type { RootField } from './root-field'
import { GraphQLJSON } from './scalars'

export function mutationFields(registry: Registry): RootField[] {
  const { model } = registry
  return [...model.commands.values()].map(({ name, result: type }) => {
    const origin = registry.from(name, 'the command')
    return {
      name,
      ...origin,
      define() {
        const input = shapeInput(registry, name)
        return {
          type: type.kind === 'void' ? new GraphQLNonNull(GraphQLBoolean) : outputType(registry, type, origin.at),
          args: { input: { type: input === GraphQLJSON ? input : new GraphQLNonNull(input) } },
          async resolve(_, { input }: { input: unknown }, { runtime, caller, mutations }) {
            const repetition = mutations.filter((earlier) => earlier.name === name).length
            const mutation: (typeof mutations)[number] = { name, positions: [] }
            mutations.push(mutation)
            const { result, positions } = await dispatchCommand(runtime, caller, { name, input, repetition })
            mutation.positions = positions
            return type.kind === 'void' ? true : exposed(model, type, result)
          },
        }
      },
    }
  })
}
