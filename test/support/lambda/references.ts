/** What `Ref` and `Fn::GetAtt` give for a resource that has been created. */
export interface Created {
  ref: string
  attributes: Record<string, string | undefined>
}

export const account = '000000000000'
export const region = 'us-east-1'

const pseudoParameters: Record<string, string> = {
  'AWS::AccountId': account,
  'AWS::Partition': 'aws',
  'AWS::Region': region,
  'AWS::URLSuffix': 'amazonaws.com',
}

/** Resolves the intrinsic functions of one stack. Whatever it does not know is an error, never a guess. */
export class References {
  readonly created = new Map<string, Created>()

  /** `exports` is shared by the stacks of a deployment. */
  constructor(private readonly exports: Map<string, string>) {}

  resolve(value: any): any {
    if (Array.isArray(value)) return value.map((element) => this.resolve(element))
    if (typeof value !== 'object' || value === null) return value

    const [name = ''] = Object.keys(value)
    if (name !== 'Ref' && !name.startsWith('Fn::')) {
      return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, this.resolve(field)]))
    }
    const resolved = this.call(name, this.resolve(value[name]))
    if (resolved === undefined) throw new Error(`The harness cannot resolve ${JSON.stringify(value)}.`)
    return resolved
  }

  private call(name: string, argument: any): string | undefined {
    switch (name) {
      case 'Ref':
        return pseudoParameters[argument] ?? this.created.get(argument)?.ref
      case 'Fn::GetAtt':
        return this.created.get(argument[0])?.attributes[argument[1]]
      case 'Fn::ImportValue':
        return this.exports.get(argument)
      case 'Fn::Join':
        return argument[1].join(argument[0])
    }
  }
}
