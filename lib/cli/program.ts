import { Command } from 'commander'
import { buildCommand } from './build'
import { catchUpCommand } from './catch-up'
import { deployCommand, destroyCommand, diffCommand } from './deploy'
import { failuresCommand } from './failures'
import { invokeCommand } from './invoke'
import { eraseCommand, jobsCommand } from './jobs'
import { logsCommand } from './logs'
import { rebuildCommand, verifyCommand } from './rebuild'
import { schemaCommand } from './schema'
import { startCommand } from './start'
import { synthCommand } from './synth'
import { tokenCommand } from './token'
import { exportCommand, importCommand } from './transfer'

// Each command imports what it needs when it runs: the compiler and the CDK take a second each to load.
export function createProgram(): Command {
  return new Command('varve')
    .description('Event sourcing and CQRS for TypeScript on AWS Lambda')
    .addCommand(startCommand())
    .addCommand(buildCommand())
    .addCommand(synthCommand())
    .addCommand(deployCommand())
    .addCommand(diffCommand())
    .addCommand(destroyCommand())
    .addCommand(logsCommand())
    .addCommand(invokeCommand())
    .addCommand(schemaCommand())
    .addCommand(tokenCommand())
    .addCommand(failuresCommand())
    .addCommand(catchUpCommand())
    .addCommand(rebuildCommand())
    .addCommand(verifyCommand())
    .addCommand(jobsCommand())
    .addCommand(eraseCommand())
    .addCommand(exportCommand())
    .addCommand(importCommand())
}
