import { causesOf, TimeoutError, toError } from '../base/errors'
import type { ErrorHooks } from '../model/error-hooks'
import { isStoreError } from '../store/store'
import { before } from '../base/clock'
import type { Invocation } from './runtime'
import { inScope } from './scope'

const hookTimeout = 10_000

/**
 * Passes an error of the app's code through its own hook, and then through `onError`. Returns the error to go
 * on with, or nothing if the app ignores it. The store's errors never reach a hook: ignoring one would lose data.
 */
export async function consultErrorHooks(
  invocation: Invocation,
  hook: Exclude<keyof ErrorHooks, 'onError'>,
  thrown: unknown,
  details: () => unknown[],
): Promise<Error | undefined> {
  const { model, clock, deadline, logger } = invocation
  const { [hook]: specific, onError } = model.errorHooks
  const error = toError(thrown)
  if ((!specific && !onError) || causesOf(error).some(isStoreError)) return error

  const consult = async (): Promise<unknown> => {
    const verdict = specific ? await specific(error, ...details()) : error
    return onError ? onError(verdict) : verdict
  }
  try {
    const verdict = await before(
      clock,
      Math.min(deadline, clock.now() + hookTimeout),
      inScope({ invocation }, consult),
      () => new TimeoutError(`The error hooks did not finish in time.`),
    )
    if (verdict !== undefined && verdict !== null) return toError(verdict)
    logger.warn(`The @GlobalErrorHandler returned nothing for ${hook}, so this error is ignored`, error)
    return undefined
  } catch (failure) {
    // A tracker that is down must not hide what went wrong.
    logger.error(`The @GlobalErrorHandler failed in ${hook}`, failure)
    return error
  }
}
