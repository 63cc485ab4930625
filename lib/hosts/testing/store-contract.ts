import type { StoreCheck } from './store-contract-kit'
import { limitChecks } from './store-contract-limits'
import { readChecks } from './store-contract-reads'
import { writeChecks } from './store-contract-writes'

export type { StoreCheck }

/**
 * Lists the checks that a store must pass, for any test runner. Each check needs an empty store of its own.
 *
 * @example
 * for (const { name, run } of storeContract) test(name, async () => run(await openEmptyStore()))
 */
export const storeContract: readonly StoreCheck[] = [...readChecks, ...writeChecks, ...limitChecks]
