import type { Problem } from '../../model/model-error'
import type { DeclaredVersions, StoredVersion, Versions } from '../../model/stored-shapes'
import { type Comparison, misreadings } from './compare'
import { RECORD_FILE } from './record'

/** What keeps the code from reading each recorded version of a class, with the fix. */
export function versionProblems(
  kind: Comparison['kind'],
  name: string,
  stored: Versions,
  declared: DeclaredVersions,
): Problem[] {
  const current = declared.classes.at(-1) as DeclaredVersions['classes'][number]
  const { at } = current
  const latest = declared.versions.length
  if (stored.versions.length > latest) {
    const lost = `${name} may be stored at version ${stored.versions.length}, and the code knows it up to ${latest}`
    return [{ at, message: `${lost}. Put back its migration with @toVersion(${latest + 1}).` }]
  }
  return stored.versions.flatMap((shape, index) => {
    const reader = declared.classes[index] ?? current
    const clauses = misreadings({
      kind,
      name: reader.name,
      stored: shape,
      declared: declared.versions[index] as StoredVersion,
      latest: declared.versions.at(-1) as StoredVersion,
    })
    if (clauses.length === 0) return []
    const old = `${current.name}V${latest}`
    const fix =
      index + 1 < latest
        ? `Keep ${reader.name} as version ${index + 1} was stored, which ${RECORD_FILE} shows.`
        : `Keep the old fields in a class ${old}, and give a class with @SchemaMigration(${current.name}) a method ` +
          `with @toVersion(${latest + 1}, { fromSchema: ${old}, toSchema: ${current.name} }).`
    const rename = clauses.join().match(/may hold the class ([^\s,]+)/)?.[1]
    const hint = rename ? ` If ${rename} was only renamed, give it @storedAs('${rename}') instead.` : ''
    return [
      { at: reader.at, message: `Stored ${name} ${kind}s would be misread: ${clauses.join('; ')}. ${fix}${hint}` },
    ]
  })
}
