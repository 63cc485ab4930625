import { statfsSync } from 'node:fs'
import { dirname } from 'node:path'
import Database from 'libsql'
import { isStoreError, StoreError, type StoreFault } from '../store'

export type SqlValue = string | number | Buffer | null

/** One SQLite connection. It prepares each statement once, and all that it throws is a `StoreError`. */
export interface Connection {
  /** Runs statements that take no parameters. */
  exec(sql: string): void
  run(sql: string, parameters: SqlValue[]): void
  row<Row extends unknown[]>(sql: string, parameters?: SqlValue[]): Row | undefined
  rows<Row extends unknown[]>(sql: string, parameters: SqlValue[]): Row[]
  /** A `write` transaction takes the file's lock at its start, so what it reads holds until it commits. */
  transaction<Result>(mode: 'read' | 'write', work: () => Result): Result
  close(): void
}

export function connect(file: string): Connection {
  const database = translating(file, () => new Database(file))
  const statements = new Map<string, Database.Statement>()

  function use<Result>(work: () => Result): Result {
    // libsql's prepared statements would go on working after `close`.
    if (!database.open) throw new StoreError('refused', `The store ${file} is closed.`)
    return translating(file, work)
  }

  function prepared(sql: string, returnsRows: boolean): Database.Statement {
    let statement = statements.get(sql)
    if (!statement) {
      statement = database.prepare(sql)
      statements.set(sql, returnsRows ? statement.raw() : statement)
    }
    return statement
  }

  return {
    exec: (sql) => void use(() => database.exec(sql)),
    run: (sql, parameters) => void use(() => prepared(sql, false).run(parameters)),
    row: <Row>(sql: string, parameters: SqlValue[] = []) =>
      use(() => prepared(sql, true).get(parameters) as Row | undefined),
    rows: <Row>(sql: string, parameters: SqlValue[]) => use(() => prepared(sql, true).all(parameters) as Row[]),

    transaction: (mode, work) =>
      use(() => {
        database.exec(mode === 'write' ? 'BEGIN IMMEDIATE' : 'BEGIN')
        try {
          const result = work()
          database.exec('COMMIT')
          return result
        } finally {
          if (database.inTransaction) database.exec('ROLLBACK')
        }
      }),

    close() {
      statements.clear()
      if (database.open) database.close()
    },
  }
}

const sqliteCodes = { busy: 5, locked: 6, ioError: 10, full: 13, protocol: 15, notADatabase: 26 }

function translating<Result>(file: string, work: () => Result): Result {
  try {
    return work()
  } catch (cause) {
    if (isStoreError(cause)) throw cause
    const { rawCode = 0, message } = cause as Error & { rawCode?: number }
    // The low byte of an extended result code is its kind.
    switch (rawCode & 0xff) {
      case sqliteCodes.busy:
      case sqliteCodes.locked:
      case sqliteCodes.protocol:
        throw new StoreError('busy', `Another process is writing to the store ${file}.`, { cause })
      case sqliteCodes.full:
        throw diskIsFull('refused', file, cause)
      case sqliteCodes.ioError:
        if (hasNoRoom(file)) throw diskIsFull('lost', file, cause)
        throw new StoreError('lost', `The disk failed under the store ${file}: ${message}`, { cause })
      case sqliteCodes.notADatabase:
        throw notAStore(file, { cause })
      default:
        throw new StoreError('refused', `The store ${file} cannot be used: ${message}`, { cause })
    }
  }
}

/** It has the code that Node gives such an error, by which a client is told the cause without the path. */
function diskIsFull(fault: StoreFault, file: string, cause: unknown): StoreError {
  const message = `The disk that holds the store ${file} is full. Free some space, and try again.`
  return Object.assign(new StoreError(fault, message, { cause }), { code: 'ENOSPC' })
}

/** SQLite calls it an I/O error where it cannot flush a file, or grow the index of its log. */
function hasNoRoom(file: string): boolean {
  try {
    return statfsSync(dirname(file)).bavail === 0
  } catch {
    return false
  }
}

export function notAStore(file: string, options?: ErrorOptions): StoreError {
  return new StoreError('refused', `${file} is not a Varve store. Move it away, or keep the data elsewhere.`, options)
}
