import type { GetPromptResult } from '@modelcontextprotocol/sdk/types.js'
import { type McpServer, z } from './sdk'

const flow = `Read varve://docs/model.md, and call describe_app to see what exists. Then, with \`varve new:…\` (varve://cli) or by hand:

1. Events: facts, named in the past tense, each with an entityID(). Once stored, their shapes change only by a migration.
2. An entity that reduces them. A reducer depends on its arguments alone, and never refuses an event.
3. A command with an authorize option, without which nobody gets in. It checks its rules against Varve.entity, never against
   a read model, and registers the events. It may run more than once, so it has no side effects.
4. Event handlers for the side effects. They run at least once.
5. A read model for what clients ask, with an index for each filter that they will use.
6. Tests with given, when and then (varve://docs/testing.md), one for each rule.

Call describe_app again at the end: it reports each mistake in the model with its file and line.`

const troubleshooting = `Call describe_app first: a mistake in the model is reported with its file, line and fix. Then go by the symptom:

- An error with a code: varve://docs/errors.md says what it means, and whether sending again is safe. InternalError has its details in the log.
- NotAuthorizedError: check the authorize option and the token's roles. \`varve token --role Name\` makes a local token.
- A row that is missing or old, or a handler that did not run: \`varve failures list\`, and varve://docs/failures.md.
  A query straight after a mutation needs Varve-After (varve://docs/graphql.md).
- Rows that are wrong after a projection changed: \`varve verify\`, then \`varve rebuild\`.
- A side effect that happens twice: move it from the command to an event handler, and make it safe to repeat.
- A build that refuses a changed event: varve://docs/migrations.md.

Find the cause before changing anything. Ask before \`varve failures skip\`, \`varve erase\` or \`varve destroy\`, which cannot be undone.`

export function addPrompts(server: McpServer): void {
  server.registerPrompt(
    'cqrs_flow',
    { description: 'Build a feature, from its command to its read model', argsSchema: { feature: z.string() } },
    ({ feature }) => ask(`Build this feature in my Varve app: ${feature}\n\n${flow}`),
  )
  server.registerPrompt(
    'troubleshoot',
    { description: 'Find out why a Varve app misbehaves', argsSchema: { problem: z.string() } },
    ({ problem }) => ask(`My Varve app has this problem: ${problem}\n\n${troubleshooting}`),
  )
}

function ask(text: string): GetPromptResult {
  return { messages: [{ role: 'user', content: { type: 'text', text } }] }
}
