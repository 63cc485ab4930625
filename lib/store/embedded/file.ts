import { mkdirSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import { isStoreError, StoreError } from '../store'
import { connect, notAStore, type Connection } from './connection'

/** "Varv" in ASCII: the mark in the file's header that tells a store from any other SQLite file. */
const applicationId = 0x56617276
const format = 1

// Keys are blobs, which sort as bytes and keep their NULs. An item is JSON, which escapes them.
const schema = `
  CREATE TABLE items (
    tbl TEXT NOT NULL, pk BLOB NOT NULL, sk BLOB NOT NULL,
    timeShard BLOB, at BLOB, entityShard BLOB, expires REAL,
    item TEXT NOT NULL,
    PRIMARY KEY (tbl, pk, sk)
  );
  CREATE INDEX byTime ON items (timeShard, at, pk, sk) WHERE timeShard IS NOT NULL AND at IS NOT NULL;
  CREATE INDEX byEntity ON items (entityShard, pk, sk) WHERE entityShard IS NOT NULL;
  CREATE INDEX byExpiry ON items (expires) WHERE expires IS NOT NULL;

  -- AUTOINCREMENT never reuses an id, so a repeated acknowledgement cannot remove a later change.
  CREATE TABLE changes (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    reader TEXT NOT NULL, tbl TEXT NOT NULL, kind TEXT NOT NULL, item TEXT NOT NULL, old TEXT
  );
  CREATE INDEX byReader ON changes (reader, tbl, id);

  PRAGMA application_id = ${applicationId};
  PRAGMA user_version = ${format};`

const openingTimeoutMs = 5000

/** SQLite waits for a lock with the event loop stopped, so it waits briefly and leaves the rest to the caller's retries. */
const lockTimeoutMs = 200

/** Opens a store's file, and creates it if need be. A file that is not ours is left as it was. */
export function openFile(file: string): Connection {
  const connection = connect(file === ':memory:' ? file : placed(file))
  try {
    connection.exec(`PRAGMA busy_timeout = ${openingTimeoutMs}; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON`)
    if (isBlank(connection, file)) {
      connection.transaction('write', () => {
        // Another process may have got here first.
        if (isBlank(connection, file)) connection.exec(schema)
      })
    }
    enterWalMode(connection)
    connection.exec(`PRAGMA busy_timeout = ${lockTimeoutMs}`)
    return connection
  } catch (error) {
    connection.close()
    throw error
  }
}

/** Empties the log, where deleted data lingers. While another process is busy with the file, that is left to it. */
export function closeFile(connection: Connection): void {
  try {
    connection.exec('PRAGMA wal_checkpoint(TRUNCATE)')
  } finally {
    connection.close()
  }
}

/**
 * Leaves only live data in the files. `secure_delete` is not enough: it misses the copies that SQLite leaves in
 * a page when it moves a cell to another, and the log holds whole pages as they were.
 */
export function rewriteFile(connection: Connection, file: string): void {
  connection.exec('VACUUM')
  const [blocked] = connection.rows<number[]>('PRAGMA wal_checkpoint(TRUNCATE)', [])[0] ?? []
  if (blocked) throw new StoreError('busy', `Another process is using the store ${file}, so its log cannot be emptied.`)
}

/** The path is made absolute, because libsql would take one that looks like a URL for a remote database. */
function placed(file: string): string {
  const path = resolve(file)
  try {
    mkdirSync(dirname(path), { recursive: true })
  } catch (cause) {
    throw new StoreError('refused', `The store ${file} cannot have its folder: ${(cause as Error).message}`, { cause })
  }
  return path
}

/** Throws unless the file is blank or a store of a format that this code reads. */
function isBlank(connection: Connection, file: string): boolean {
  const [id, version = 0, objects] =
    connection.row<number[]>(
      `SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
       FROM pragma_application_id, pragma_user_version`,
    ) ?? []
  if (id === 0 && version === 0 && objects === 0) return true
  if (id !== applicationId) throw notAStore(file)
  if (version > format) {
    throw new StoreError(
      'refused',
      `The store ${file} has format ${version}, and this version of Varve reads up to format ${format}. Upgrade Varve.`,
    )
  }
  return false
}

/** SQLite does not wait for this lock as it does for others, so processes that create one file together must ask again. */
function enterWalMode(connection: Connection): void {
  const deadline = performance.now() + openingTimeoutMs
  for (;;) {
    try {
      return connection.exec('PRAGMA journal_mode = WAL')
    } catch (error) {
      if (!isStoreError(error) || error.fault !== 'busy' || performance.now() > deadline) throw error
    }
  }
}
