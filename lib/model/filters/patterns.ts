import { InvalidParameterError, LimitExceededError, toError } from '../../base/errors'

const maxLength = 1000
/** Matching takes time in proportion to the text and to the compiled pattern, which repeats such as `{1000}` multiply. */
const maxInstructions = 10_000

export type CompilePattern = (pattern: string, ignoreCase: boolean, path: string) => Promise<(text: string) => boolean>

/** Compiles the regular expressions of one filter, to match in linear time. Only this loads the engine. */
export function patternCompiler(): CompilePattern {
  let instructions = 0

  return async (pattern, ignoreCase, path) => {
    if (pattern.length > maxLength) {
      throw new LimitExceededError(`${path} has ${pattern.length} characters, and the limit is ${maxLength}.`)
    }
    const { RE2JS } = await import('re2js')
    let compiled
    try {
      compiled = RE2JS.compile(RE2JS.translateRegExp(pattern), ignoreCase ? RE2JS.CASE_INSENSITIVE : 0)
    } catch (error) {
      throw new InvalidParameterError(
        `${path} is not valid RE2 syntax, which has no lookaround and no backreferences: ${toError(error).message}`,
      )
    }
    instructions += compiled.programSize()
    if (instructions > maxInstructions) {
      throw new LimitExceededError(
        `${path} takes the filter's patterns past ${maxInstructions} instructions. Use fewer or smaller repeats.`,
      )
    }
    return (text) => compiled.test(text)
  }
}
