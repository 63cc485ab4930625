import type { Metafile, Plugin } from 'esbuild'
import { Bundled } from './bundled'
import { sha256 } from './digest'
import type { Traces } from './trace'
import type { Import } from './unit'

const LENGTH = 16
const STAND_IN = /varve-print\d{5}/g

/** As long as a fingerprint, so that the source map's columns hold when one takes its place. */
function standIn(index: number): string {
  return `varve-print${String(index).padStart(5, '0')}`
}

/** The properties of the domain's literal that hold the fingerprints, once `fillFingerprints` has run. */
export function fingerprintProperties({ classes, lookups }: Traces): string {
  const names = [...classes.keys()].map((name, index) => [name, standIn(index)])
  const variables = [...classes].flatMap(([name, { variables }]) => (variables.length > 0 ? [[name, variables]] : []))
  const ofVariables =
    variables.length > 0 ? `fingerprintVariables: ${JSON.stringify(Object.fromEntries(variables))},` : ''
  const ofLookups = lookups.size > 0 ? `lookups: ${JSON.stringify(Object.fromEntries(lookups))},` : ''
  return `fingerprints: ${JSON.stringify(Object.fromEntries(names))}, ${ofVariables} ${ofLookups}`
}

/** Only the finished bundle tells which files of which packages an import brings in, so this runs last. */
export function fillFingerprints(traces: Traces, directory: string): Plugin {
  return {
    name: 'varve-fingerprints',
    setup(build) {
      build.onEnd(({ errors, metafile, outputFiles }) => {
        if (errors.length > 0) return
        if (!metafile || !outputFiles) throw new Error('Fingerprints need a bundle that is built with runEsbuild.')
        const fingerprints = complete(traces, metafile, directory)
        for (const file of outputFiles) {
          const { buffer, byteOffset, byteLength } = file.contents
          if (!Buffer.from(buffer, byteOffset, byteLength).includes(standIn(0))) continue
          file.contents = Buffer.from(file.text.replace(STAND_IN, (found) => fingerprints.get(found) ?? found))
        }
      })
    },
  }
}

function complete({ classes, followed }: Traces, { inputs }: Metafile, directory: string): Map<string, string> {
  const bundled = new Bundled(inputs, directory)
  // The code behind these was not the code that was traced, so there is no telling which classes reach it.
  const strays = followed.filter((it) => bundled.differs(it)).map((it) => bundled.digestOf(it))
  const common = [...new Set(strays)].sort()
  const digestsOf = (imports: readonly Import[]): string[] => imports.map((it) => bundled.digestOf(it))
  const lists = new Set(Array.from(classes.values(), ({ sharedImports }) => sharedImports))
  const shared = new Map(Array.from(lists, (list) => [list, list ? [sha256(digestsOf(list).join('\n'))] : []]))
  return new Map(
    Array.from(classes.values(), ({ digest, imports, sharedImports }, index) => {
      const parts = [digest, ...digestsOf(imports), ...(shared.get(sharedImports) ?? []), ...common]
      return [standIn(index), sha256(parts.join('\n')).slice(0, LENGTH)]
    }),
  )
}
