import { classDecorator } from './modes'

/**
 * Declares the app's one class of error hooks. A hook returns the error to go on with. If it returns nothing, the error
 * is ignored.
 *
 * @example
 * @GlobalErrorHandler()
 * export class Errors {
 *   static async onCommandHandlerError(error: Error, command: CommandEnvelope): Promise<Error | undefined> {
 *     await tracker.report(command.typeName, error)
 *     return error
 *   }
 * }
 */
export const GlobalErrorHandler = classDecorator<Record<string, never>>((options) => ({
  kind: 'GlobalErrorHandler',
  options,
}))
