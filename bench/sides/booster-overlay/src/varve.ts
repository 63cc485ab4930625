// Booster, under the names that the bank imports.
import * as core from '@boostercloud/framework-core'

export {
  Booster as Varve,
  Command,
  Entity,
  Event,
  Projects as projects,
  Query,
  Reduces as reduces,
} from '@boostercloud/framework-core'
export { type ProjectionResult, Register, UUID } from '@boostercloud/framework-types'

/** Booster has no indexes. */
export const ReadModel = ({ authorize }: { authorize: 'all'; indexes?: unknown }) => core.ReadModel({ authorize })
