import { InvalidParameterError, VarveError } from 'varve'

// A client receives the message of such an error, and its class's name as `extensions.code`.

export class OutOfStock extends VarveError {}

export class CartClosed extends VarveError {}

/** Money is in cents and stock is in units, so neither has fractions. */
export function requireWhole(name: string, value: number, least: number): void {
  if (!Number.isSafeInteger(value) || value < least) {
    throw new InvalidParameterError(`${name} must be a whole number, ${least} or more.`)
  }
}
