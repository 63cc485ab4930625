import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import path from 'node:path'
import type { CallToolResult } from '@modelcontextprotocol/sdk/types.js'
import { buildApp } from '../../build/build'
import { localEnvironment } from '../../model/config/configurations'
import type { AppDescription } from '../../build/description'
import { type McpServer, z } from './sdk'

const inputSchema = { environment: z.string().default(localEnvironment).describe('As named in Varve.configure') }
const annotations = { readOnlyHint: true }

/** Each call builds the source as it is then. The app's code runs in another process, so it cannot write to the protocol's stream. */
export function addTools(server: McpServer, directory: string): void {
  async function answer(environment: string, pick: (description: AppDescription) => string): Promise<CallToolResult> {
    const outDirectory = mkdtempSync(path.join(tmpdir(), 'varve-mcp-'))
    try {
      const { description } = await buildApp({
        directory,
        environment,
        outDirectory,
        shapes: 'warn',
        local: true,
        detailed: true,
      })
      return { content: [{ type: 'text', text: pick(description) }] }
    } finally {
      rmSync(outDirectory, { recursive: true, force: true })
    }
  }

  server.registerTool(
    'describe_app',
    {
      description:
        "The app's commands, queries, events, entities, read models and handlers; or its mistakes, by file and line",
      inputSchema,
      annotations,
    },
    ({ environment }) =>
      // Not the whole description: config.env is none of an assistant's business.
      answer(environment, ({ appName, warnings, schedules, details }) =>
        JSON.stringify({ appName, warnings, ...details?.outline, schedules }, undefined, 1),
      ),
  )
  server.registerTool(
    'graphql_schema',
    { description: "The app's GraphQL schema", inputSchema, annotations },
    ({ environment }) => answer(environment, ({ details }) => details?.schema ?? ''),
  )
}
