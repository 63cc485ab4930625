import { Command } from 'commander'
import { ownManifest } from '../scaffold/own-copy'
import { adoptCommand } from './adopt'
import { buildCommand } from './build'
import { catchUpCommand } from './catch-up'
import { cleanCommand } from './clean'
import { codegenCommand } from './codegen'
import { createCommand } from './create'
import { deployCommand, destroyCommand, diffCommand } from './deploy'
import { withExamples } from './examples'
import { failuresCommand } from './failures'
import { generatorCommands } from './generate'
import { importFileCommand } from './import-file'
import { invokeCommand } from './invoke'
import { eraseCommand, jobsCommand } from './jobs'
import { logsCommand } from './logs'
import { mcpCommand } from './mcp'
import { queueCommand } from './queue'
import { rebuildCommand, verifyCommand } from './rebuild'
import { schemaCommand } from './schema'
import { acceptCommand } from './stale'
import { startCommand } from './start'
import { synthCommand } from './synth'
import { tokenCommand } from './token'
import { exportCommand, importCommand } from './transfer'

/** Each command imports what it needs when it runs: the compiler and the CDK take a second each to load. */
export function createProgram(): Command {
  const { version } = ownManifest()
  const versionCommand = new Command('version').description("print Varve's version").action(() => console.log(version))
  const groups = {
    'Develop:': [
      createCommand(),
      adoptCommand(),
      startCommand(),
      buildCommand(),
      schemaCommand(),
      codegenCommand(),
      tokenCommand(),
      invokeCommand(),
      cleanCommand(),
      mcpCommand(createProgram),
      versionCommand,
    ],
    'Generate:': generatorCommands(),
    'Deploy:': [synthCommand(), deployCommand(), diffCommand(), destroyCommand(), logsCommand()],
    'Operate:': [
      failuresCommand(),
      queueCommand(),
      catchUpCommand(),
      rebuildCommand(),
      acceptCommand(),
      verifyCommand(),
      jobsCommand(),
      eraseCommand(),
      exportCommand(),
      importCommand(),
      importFileCommand(),
    ],
  }
  const program = new Command('varve')
    .description('Event sourcing and CQRS for TypeScript on AWS Lambda')
    .version(version)
  for (const [heading, commands] of Object.entries(groups)) {
    for (const command of commands) program.addCommand(command.helpGroup(heading))
  }
  return withExamples(program)
}
