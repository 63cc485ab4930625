import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import path from 'node:path'

/** The GraphQL schema of the app in this folder. It is built elsewhere, so that a running server is not disturbed. */
export async function readSchema(environment: string): Promise<string> {
  const [{ buildApp }, { loadApp }] = await Promise.all([import('../../build/build'), import('../../hosts/app/load')])
  const scratch = mkdtempSync(path.join(tmpdir(), 'varve-schema-'))
  try {
    const outDirectory = path.join(scratch, 'bundle')
    await buildApp({ directory: process.cwd(), environment, outDirectory })
    return (await loadApp(outDirectory, { environment, directory: process.cwd() })).printSchema()
  } finally {
    rmSync(scratch, { recursive: true, force: true })
  }
}
