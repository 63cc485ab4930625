import { GraphQLEnumType, Kind, type ValueNode } from 'graphql'
import type { Location } from '../../../model/manifest/manifest'
import type { Registry } from './registry'

/** Also takes a value as the app spells it, since `"in-progress"` cannot be the name of one. */
class AppEnum extends GraphQLEnumType {
  override parseValue(input: unknown): unknown {
    const isName = typeof input === 'string' && this.getValue(input)
    return !isName && this.getValues().some(({ value }) => value === input) ? input : super.parseValue(input)
  }

  override parseLiteral(node: ValueNode, variables: Parameters<GraphQLEnumType['parseLiteral']>[1]): unknown {
    if (node.kind === Kind.STRING) return this.parseValue(node.value)
    if (node.kind === Kind.INT || node.kind === Kind.FLOAT) return this.parseValue(Number(node.value))
    return super.parseLiteral(node, variables)
  }
}

/** Its values are the members' names. The app's own code may still answer with a member's value. */
class NamesEnum extends GraphQLEnumType {
  constructor(
    name: string,
    names: string[],
    private readonly nameOf: (value: unknown) => string | undefined,
  ) {
    super({ name, values: Object.fromEntries(names.map((member) => [member, {}])) })
  }

  override serialize(value: unknown): ReturnType<GraphQLEnumType['serialize']> {
    return super.serialize(this.nameOf(value) ?? value)
  }
}

/** The manifest does not say where an enum is declared, so `at` is the class that uses it. */
export function enumType(registry: Registry, name: string, at: Location | undefined): GraphQLEnumType {
  return registry.type(name, { what: `the enum ${name}`, at }, () => {
    const members = registry.model.manifest.enums[name] ?? {}
    const { memberName } = registry.model.dialect
    if (memberName) return new NamesEnum(name, Object.keys(members), (value) => memberName(members, value))
    const values = Object.entries(members).map(([member, value]) => {
      const description = member === value ? undefined : `Stands for ${JSON.stringify(value)}.`
      return [member, { value, description }] as const
    })
    return new AppEnum({ name, values: Object.fromEntries(values) })
  })
}
