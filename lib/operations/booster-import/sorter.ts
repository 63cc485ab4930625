import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import path from 'node:path'
import { streamKey } from '../../store/stream'
import { connect, type Connection } from '../../store/embedded/connection'
import type { BoosterEvent } from './events'

const rowsPerRead = 100

/** Puts any number of events in order, on disk: by stream, then by rank, then as they first came. */
export class Sorter {
  private readonly folder = mkdtempSync(path.join(tmpdir(), 'varve-import-'))
  private readonly database: Connection = connect(path.join(this.folder, 'events.db'))

  constructor() {
    this.database.exec(`
      PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -32000;
      CREATE TABLE events (place INTEGER PRIMARY KEY, key TEXT UNIQUE, stream TEXT, rank TEXT, event TEXT);
      CREATE INDEX inOrder ON events (stream, rank, place);
      BEGIN`)
    // The file holds payloads in clear. Once unlinked it ends with the process, however that ends.
    if (process.platform !== 'win32') this.removeFolder()
  }

  /** Replaces the event that has this key, if there is one. */
  put(key: string, rank: string, event: BoosterEvent): void {
    this.database.run(
      `INSERT INTO events (key, stream, rank, event) VALUES (?, ?, ?, ?)
       ON CONFLICT (key) DO UPDATE SET stream = excluded.stream, rank = excluded.rank, event = excluded.event`,
      [key, streamKey(event.stream), rank, JSON.stringify(event)],
    )
  }

  get(key: string): string | undefined {
    return this.database.row<[string]>('SELECT event FROM events WHERE key = ?', [key])?.[0]
  }

  /** A removed event leaves a mark, since an earlier run may have imported it. */
  markDeleted(key: string): void {
    const text = this.get(key)
    if (!text) return
    const mark: BoosterEvent = { ...(JSON.parse(text) as BoosterEvent), kind: 'deleted', actor: undefined, value: null }
    this.database.run('UPDATE events SET event = ? WHERE key = ?', [JSON.stringify(mark), key])
  }

  /** Each event as JSON. */
  *sorted(): Generator<string, void> {
    for (let after: [string, string, number] = ['', '', 0]; ;) {
      const rows: [string, string, number, string][] = this.database.rows(
        `SELECT stream, rank, place, event FROM events WHERE (stream, rank, place) > (?, ?, ?)
         ORDER BY stream, rank, place LIMIT ${rowsPerRead}`,
        after,
      )
      if (rows.length === 0) return
      for (const [stream, rank, place, event] of rows) {
        after = [stream, rank, place]
        yield event
      }
    }
  }

  close(): void {
    this.database.close()
    this.removeFolder()
  }

  private removeFolder(): void {
    rmSync(this.folder, { recursive: true, force: true })
  }
}
