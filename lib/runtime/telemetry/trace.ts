import { TraceActionTypes } from '../../model/config/tracing'
import { scopeIfAny } from '../scope'
import { traced } from './tracing'

type Method = (this: unknown, ...args: unknown[]) => unknown

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- a method under standard decorators, else a descriptor
type Replacement = any

/**
 * Gives a method an OpenTelemetry span, and reports it to `config.traceConfiguration` under this action.
 *
 * @example
 * @trace('PRICING', 'Adds the tax')
 * static withTax(price: number): number {
 *   return price * 1.2
 * }
 */
export function trace(
  actionType: string = TraceActionTypes.CUSTOM,
  description?: string,
): (target: unknown, context: unknown, descriptor?: PropertyDescriptor) => Replacement {
  const wrap = (method: Method, methodName: string): Method =>
    function (...args) {
      const run = (): unknown => method.apply(this, args)
      const scope = scopeIfAny()
      if (!scope) return run()
      const className = typeof this === 'function' ? this.name : (Object(this) as object).constructor.name
      const internal = { target: this, descriptor: { value: method } }
      return traced(scope.invocation, actionType, { className, methodName, args, description, internal }, run)
    }

  return (target, context, descriptor) =>
    descriptor
      ? { ...descriptor, value: wrap(descriptor.value as Method, String(context)) }
      : wrap(target as Method, String((context as ClassMethodDecoratorContext).name))
}
