import { type Command, Help } from 'commander'

/** What follows `varve COMMAND` in each example. */
const examples: Record<string, readonly string[]> = {
  '': ['create my-app', 'new:command CreatePost --fields postId:UUID title:string', 'start', 'help new:entity'],
  create: ['', 'my-app --yes --author "Ada Lovelace" --license MIT', 'my-app --template ./starter --skip-git'],
  adopt: ['--dry-run', ''],
  'new:command': ["CreatePost --fields postId:UUID title:string 'tags:string[]' --authorize all"],
  'new:event': ['PostCreated --fields postId:UUID title:string'],
  'new:entity': ['Post --fields title:string --reduces PostCreated'],
  'new:read-model': ['PostReadModel --fields title:string --projects Post:id --authorize all'],
  'new:event-handler': ['AnnouncePost --event PostCreated'],
  'new:query': ['CountPosts --fields author:string --authorize Editor'],
  'new:scheduled-command': ['ArchivePosts'],
  'new:type': ["Address --fields street:string 'floor?:number'"],
  start: ['', '-p 4000 --data ./scratch'],
  build: ['-e production'],
  clean: ['', '--data'],
  schema: ['> schema.graphql'],
  token: ['--role Editor --user ada --expires-in 15m'],
  invoke: [`CreatePost '{"postId": "first", "title": "Layers"}'`],
  synth: ['-e staging'],
  deploy: ['-e production', '-e production -- --require-approval never'],
  diff: ['-e production -- --fail'],
  destroy: ['-e staging'],
  logs: ['-e production --since 1h --tail'],
  failures: ['list -e production', 'retry --all'],
  queue: ['dead-letters', 'redrive'],
  'catch-up': ['-e production'],
  rebuild: ['PostReadModel'],
  accept: ['PostReadModel -e production', 'PostReadModel -e production --next'],
  verify: ['-e production'],
  jobs: ['list -e production'],
  erase: ['Post first'],
  export: ['events.jsonl -e production'],
  import: ['events.jsonl'],
  'import-file': [
    'addresses.csv --event AddressAdded',
    "orders.csv --event OrderPlaced --date-order dmy --column 'Order no=orderId' -e production",
  ],
}

/** Makes the examples part of `helpInformation()`, which `addHelpText` would not. */
export function withExamples(program: Command): Command {
  for (const command of [program, ...program.commands]) {
    const name = command === program ? '' : command.name()
    const lines = examples[name]?.map((rest) => `  ${['varve', name, rest].filter(Boolean).join(' ')}\n`)
    if (!lines) continue
    command.configureHelp({
      formatHelp: (shown, help) => `${Help.prototype.formatHelp.call(help, shown, help)}\nExamples:\n${lines.join('')}`,
    })
  }
  return program
}
