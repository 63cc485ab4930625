import type { ReadModelDefinition } from '../model/definitions'
import type { Invocation } from '../runtime/runtime'
import { keyText } from '../store/keys'
import { readServing } from './catalog'
import { listRows } from './list'
import { rowKey } from './view'

export async function getRow(
  invocation: Invocation,
  readModel: ReadModelDefinition,
  id: string,
): Promise<object | undefined> {
  const { view, items } = await readServing(invocation, readModel, (view) => [rowKey(view, id)])
  const data = items.get(keyText(rowKey(view, id)))?.data
  return typeof data === 'string' ? invocation.model.schemas.parse(data, readModel.name) : undefined
}

/** The rows that one id has in a sequenced read model, in their order. `filter` narrows them further. */
export async function getSequence(
  invocation: Invocation,
  readModel: ReadModelDefinition,
  { id, sequenceKey }: { readonly id: string; readonly sequenceKey?: { name: string; value: unknown } },
  filter?: unknown,
): Promise<object[]> {
  const one = sequenceKey && { [sequenceKey.name]: { eq: sequenceKey.value } }
  // A key holds every id as text, and a filter compares with the field's own type.
  const idType = invocation.model.manifest.shapes[readModel.name]?.fields.find(({ name }) => name === 'id')?.type
  const ofId = { id: { eq: idType?.kind === 'number' ? Number(id) : id } }
  return (await listRows(invocation, readModel, { filter: { and: [ofId, one, filter] } })).items
}
