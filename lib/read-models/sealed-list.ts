import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto'
import { isAbsent } from '../model/filters/compare'
import type { ReadModelDefinition } from '../model/definitions'
import type { Invocation } from '../runtime/runtime'
import { isRecord } from '../model/values/record'
import { type ListCursor, malformedCursor } from './cursor'
import { type ListRequest, listRows, type RowPage } from './list'

const secretKey = { pk: 'secret', sk: 'cursors' }
const cipherName = 'aes-256-gcm'
const nonceBytes = 12
const tagBytes = 16
/** The text is padded to a multiple of this, since its length would tell that of the value. */
const blockBytes = 256

/** A list in the order of a hidden field. Its cursor is encrypted, so a client can neither read the value nor try others. */
export async function listSealed(
  invocation: Invocation,
  readModel: ReadModelDefinition,
  request: ListRequest,
): Promise<RowPage> {
  const given = request.afterCursor
  const afterCursor = isAbsent(given) ? undefined : unseal(await secretOf(invocation), readModel.name, given)
  const { items, cursor } = await listRows(invocation, readModel, { ...request, afterCursor })
  return cursor ? { items, cursor: seal(await secretOf(invocation), readModel.name, cursor) } : { items }
}

/** The first process that needs it makes it. */
async function secretOf({ tables, memory }: Invocation): Promise<Buffer> {
  while (!memory.cursorSecret) {
    const stored = await tables.get('state', secretKey)
    if (stored) memory.cursorSecret = Buffer.from(stored.value as string, 'base64')
    else {
      const item = { ...secretKey, value: randomBytes(32).toString('base64') }
      await tables.write([{ op: 'put', table: 'state', item, if: { is: 'absent' } }])
    }
  }
  return memory.cursorSecret
}

function seal(secret: Buffer, readModel: string, cursor: ListCursor): ListCursor {
  const text = JSON.stringify(cursor)
  const padded = Buffer.alloc(Math.ceil(Buffer.byteLength(text) / blockBytes) * blockBytes, ' ')
  padded.write(text)
  const nonce = randomBytes(nonceBytes)
  const cipher = createCipheriv(cipherName, secret, nonce).setAAD(Buffer.from(readModel))
  const sealed = Buffer.concat([nonce, cipher.update(padded), cipher.final(), cipher.getAuthTag()])
  return { id: cursor.id, value: sealed.toString('base64url') }
}

function unseal(secret: Buffer, readModel: string, cursor: unknown): unknown {
  if (!isRecord(cursor) || typeof cursor.value !== 'string') return malformedCursor()
  const sealed = Buffer.from(cursor.value, 'base64url')
  try {
    const decipher = createDecipheriv(cipherName, secret, sealed.subarray(0, nonceBytes), { authTagLength: tagBytes })
    decipher.setAAD(Buffer.from(readModel)).setAuthTag(sealed.subarray(-tagBytes))
    const text = Buffer.concat([decipher.update(sealed.subarray(nonceBytes, -tagBytes)), decipher.final()])
    return JSON.parse(text.toString())
  } catch {
    return malformedCursor()
  }
}
