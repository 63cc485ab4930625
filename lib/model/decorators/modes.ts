import { type Declaration, declare } from '../declarations'
import type { Class } from '../manifest/manifest'

// Each signature here fits a standard decorator and one under `experimentalDecorators`.

export type ClassDecorator = (target: Class, context?: unknown) => void
export type MemberDecorator = (target: unknown, context?: unknown, descriptor?: unknown) => void

/** A decorator of this type works bare, as in `@Entity`, and with options, as in `@Entity(options)`. */
export interface BareOrCalled<Options> {
  (target: Class, context?: unknown): void
  (options?: Options): ClassDecorator
}

export function classDecorator<Options extends object>(
  describe: (options: Options) => Declaration,
): BareOrCalled<Options> {
  const withOptions =
    (options = {} as Options): ClassDecorator =>
    (target) =>
      declare(target, describe(options))

  return ((first?: Class | Options) =>
    typeof first === 'function' ? withOptions()(first) : withOptions(first)) as BareOrCalled<Options>
}

export function staticMethodDecorator(describe: (method: string) => Declaration): MemberDecorator {
  return (target, context) => {
    if (typeof context !== 'object') {
      // On an instance method this is the prototype. The model reports the mistake, with its line.
      const owner = typeof target === 'function' ? target : (target as object).constructor
      return declare(owner, describe(context as string))
    }
    const method = context as ClassMethodDecoratorContext<object>
    if (!method.static) throw new Error(`@${describe('').kind} is on ${String(method.name)}, which must be static.`)
    method.addInitializer(function () {
      declare(this, describe(String(method.name)))
    })
  }
}

/** For a decorator that only the build reads, from the source. */
export const marker: MemberDecorator = () => undefined
