import { Command } from 'commander'

export function mcpCommand(createProgram: () => Command): Command {
  return new Command('mcp')
    .description(
      "serve Varve's docs and the app in this folder to an AI assistant, by MCP on standard input and output",
    )
    .action(async () => {
      const { serveMcp } = await import('../mcp/server')
      await serveMcp({ directory: process.cwd(), cliReference: () => referenceOf(createProgram()) })
    })
}

function referenceOf(command: Command): string {
  return [command.helpInformation(), ...command.commands.map(referenceOf)].join('\n')
}
