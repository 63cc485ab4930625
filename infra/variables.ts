import { Token } from 'aws-cdk-lib'
import { busVariable, environmentVariable, socketEndpointVariable, tableVariables } from '../lib/hosts/aws/variables'

const setByVarve = [environmentVariable, busVariable, socketEndpointVariable, ...Object.values(tableVariables)]

const setByLambda =
  /^(LAMBDA_(TASK_ROOT|RUNTIME_DIR)|AWS_((DEFAULT_)?REGION|EXECUTION_ENV|ACCESS_KEY(_ID)?|SECRET_ACCESS_KEY|SESSION_TOKEN|LAMBDA_(FUNCTION_\w+|LOG_(GROUP|STREAM)_NAME|INITIALIZATION_TYPE|RUNTIME_API)))$/

/** Lambda allows 4,096 bytes, and the names of the tables, the bus and the API take their share. */
const maxBytes = 3072

/** Refuses now what Lambda would refuse halfway through a deploy. */
export function checkVariables(variables: Readonly<Record<string, unknown>>): void {
  const sizes = Object.entries(variables).map(([name, value]) => {
    const refuse = (cause: string): Error => new Error(`The environment variable ${JSON.stringify(name)} ${cause}`)
    if (setByVarve.includes(name)) throw refuse('is set by Varve. Choose another name.')
    if (setByLambda.test(name)) throw refuse('is set by Lambda. Choose another name.')
    if (!/^[A-Za-z]\w+$/.test(name)) {
      throw refuse('has a name that Lambda refuses. Use a letter, then one or more letters, digits or underscores.')
    }
    if (typeof value !== 'string') throw refuse(`is of type ${typeof value}. Give it a string.`)
    // A token's value is known only to CloudFormation.
    return { name, bytes: Buffer.byteLength(JSON.stringify({ [name]: Token.isUnresolved(value) ? '' : value })) }
  })

  const total = sizes.reduce((sum, { bytes }) => sum + bytes, 0)
  if (total <= maxBytes) return
  const largest = sizes.reduce((a, b) => (b.bytes > a.bytes ? b : a))
  throw new Error(
    `The environment variables take ${total} bytes, and the limit is ${maxBytes}. ` +
      `The largest is "${largest.name}": move it into a file in config.assets.`,
  )
}
