import path from 'node:path'
import { buildClientSchema, getIntrospectionQuery, printSchema } from 'graphql'
import { transformSync } from 'esbuild'
import { moduleSource } from '../../lib/tools/codegen/generate'
import type { Server } from '../support/server'

export const ledgerDirectory = path.join(__dirname, 'fixtures/ledger')

/** The generated `api` of a running app. */
export async function apiOf(server: Server): Promise<any> {
  const { data } = await server.graphql(getIntrospectionQuery())
  const { code } = transformSync(moduleSource(printSchema(buildClientSchema(data))), { loader: 'ts', format: 'cjs' })
  const module: any = {}
  new Function('module', code)(module)
  return module.exports.api
}
