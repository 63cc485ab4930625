import type { Problem } from '../../model/model-error'
import type { Compilation } from '../source/program'
import type { Gap } from './unit'

const WORDS: Record<Gap['what'], { does: string; fix: string }> = {
  file: { does: 'uses the file system', fix: 'Import the data, as from a .json file' },
  variable: { does: 'reads the environment without naming a variable', fix: 'Write process.env.NAME' },
  module: { does: 'loads a module that is not bundled', fix: 'Import it by its name' },
}

/** Warns of each place where the code of these classes reads something that their fingerprints cannot cover. */
export function describeGaps({ at }: Compilation, gaps: ReadonlyMap<Gap, readonly string[]>): Problem[] {
  const warnings = Array.from(gaps, ([{ node, what }, names]): Problem => {
    const { does, fix } = WORDS[what]
    const subject = names.length > 3 ? `${names[0]} and ${names.length - 1} other classes` : names.join(', ')
    const risk = 'Varve cannot tell when that changes, and would keep the snapshots and rows that were made before'
    return { at: at(node), message: `The code of ${subject} ${does} here. ${risk}. ${fix}.` }
  })
  return [...new Map(warnings.map((it) => [it.at + it.message, it])).values()]
}
