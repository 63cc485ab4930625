import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import path from 'node:path'
import { Command, Option } from 'commander'
import type { Kind } from '../scaffold/classes'
import type { GenerateOptions } from '../scaffold/generate'
import { printLines, prompt } from './terminal'

export function generatorCommands(): Command[] {
  const fields = new Option('-f, --fields <name:type...>', 'its fields; name?:type is optional')
  const authorize = new Option('--authorize <roles...>', 'the roles that may use it, or all (default: nobody)')
  const reduces = new Option('-r, --reduces <events...>', 'the events that it is folded from')
  const projects = new Option('-p, --projects <entity:field...>', "entities, each with the field that is the row's id")
  const event = new Option('-e, --event <name>', 'the event that it reacts to').makeOptionMandatory()
  return [
    generator('command', 'a command', fields, authorize),
    generator('event', 'an event', fields),
    generator('entity', 'an entity', fields, reduces),
    generator('read-model', 'a read model', fields, projects, authorize),
    generator('event-handler', 'an event handler', event),
    generator('query', 'a query', fields, authorize),
    generator('scheduled-command', 'a scheduled command'),
    generator('type', 'a class for the fields of others', fields),
  ]
}

function generator(kind: Kind, noun: string, ...options: Option[]): Command {
  const command = new Command(`new:${kind}`).description(`write ${noun}`).argument('<name>', 'the name of the class')
  for (const option of options) command.addOption(option)
  return command
    .option('--force', 'overwrite the file if it exists')
    .action(async (name: string, { force, ...request }: Omit<GenerateOptions, 'name'> & { force?: boolean }) => {
      const { generate } = await import('../scaffold/generate')
      const { file, source } = await generate(process.cwd(), kind, { ...request, name })
      const shown = path.relative('.', file)
      const overwrite = existsSync(file)
      if (overwrite && !force && !(await mayOverwrite(shown))) {
        throw new Error(`${shown} exists, and was left as it is. To overwrite it, add --force.`)
      }
      mkdirSync(path.dirname(file), { recursive: true })
      writeFileSync(file, source, { flag: overwrite ? 'w' : 'wx' })
      printLines(`Wrote ${shown}`)
    })
}

async function mayOverwrite(file: string): Promise<boolean> {
  return process.stdin.isTTY && /^y(es)?$/i.test(await prompt(`Overwrite ${file}? (y/N) `))
}
