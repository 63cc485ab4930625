import { VarveError } from '../../base/errors'

/**
 * The text of an entity or a row starts with its class's version, unless that is 1. So the version goes
 * wherever the text does, and no reader can take one version for another.
 */
export const stampKey = '$schema'

const prefix = `{"${stampKey}":`

export function stamped(text: string, version: number): string {
  return version === 1 ? text : `${prefix}${version}${text === '{}' ? '' : ','}${text.slice(1)}`
}

export function versionIn(text: string): number {
  return text.startsWith(prefix) ? parseInt(text.slice(prefix.length, prefix.length + 16)) : 1
}

/** A stored value was written by later code than is running here. */
export class NewerSchemaError extends VarveError {
  constructor(name: string, stored: number, known: number) {
    super(
      `A stored ${name} has version ${stored}, and this code knows ${name} up to version ${known}. ` +
        `Deploy the code that has its migration to version ${stored}.`,
    )
  }
}
