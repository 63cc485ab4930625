import type { ReadModelDefinition } from '../model/definitions'
import type { Invocation } from '../runtime/runtime'
import { keyText } from '../store/keys'
import { readServing } from './catalog'
import { rowKey } from './view'

export async function getRow(
  invocation: Invocation,
  readModel: ReadModelDefinition,
  id: string,
): Promise<object | undefined> {
  const { view, items } = await readServing(invocation, readModel, (view) => [rowKey(view, id)])
  const data = items.get(keyText(rowKey(view, id)))?.data
  return typeof data === 'string' ? (invocation.model.codec.parse(data, readModel.name) as object) : undefined
}
