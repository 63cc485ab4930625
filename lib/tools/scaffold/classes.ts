import type { Exported } from './exports'
import type { Field } from './fields'
import type { Imports } from './imports'

/** Names in it are not checked yet, but for those of the class and its fields. */
export interface ClassRequest {
  readonly name: string
  readonly fields: readonly Field[]
  /** `all`, or roles. */
  readonly authorize?: readonly string[]
  readonly reduces?: readonly string[]
  /** `Entity:field` */
  readonly projects?: readonly string[]
  readonly event?: string
}

interface Generator {
  readonly folder: string
  /** The class's source, with its line breaks but not yet indented. */
  write(request: ClassRequest, imports: Imports): string
}

export const generators = {
  command: { folder: 'commands', write: command },
  event: { folder: 'events', write: event },
  entity: { folder: 'entities', write: entity },
  'read-model': { folder: 'read-models', write: readModel },
  'event-handler': { folder: 'event-handlers', write: eventHandler },
  query: { folder: 'queries', write: query },
  'scheduled-command': { folder: 'scheduled-commands', write: scheduledCommand },
  type: { folder: 'common', write: ({ name, fields }) => exportClass(name, constructorOf(fields)) },
} satisfies Record<string, Generator>

export type Kind = keyof typeof generators

function command({ name, fields, authorize }: ClassRequest, imports: Imports): string {
  imports.fromVarve('type Register')
  const handle = `static async handle(command: ${name}, register: Register): Promise<void> {
    // Decide here: call register.events(...), or throw to refuse.
    throw new Error('${name}.handle is not written yet.')
  }`
  return guarded('Command', authorize, imports) + exportClass(name, constructorOf(fields), handle)
}

function query({ name, fields, authorize }: ClassRequest, imports: Imports): string {
  imports.fromVarve('type QueryInfo')
  const handle = `static async handle(query: ${name}, info: QueryInfo): Promise<string> {
    // Answer here, from Varve.readModel(...) or Varve.entity(...). The return type becomes the GraphQL type.
    throw new Error('${name}.handle is not written yet.')
  }`
  return guarded('Query', authorize, imports) + exportClass(name, constructorOf(fields), handle)
}

function event({ name, fields }: ClassRequest, imports: Imports): string {
  imports.fromVarve('Event', 'type UUID')
  const given = fields.find((field) => isId(field) && (field.type === 'UUID' || /^id$|Id$|ID$/.test(field.name)))
  const id = given ?? { name: 'entityId', type: 'UUID', optional: false }
  if (!given && fields.some((field) => field.name === id.name)) throw new Error('Give entityId the type UUID.')
  const entityID = `entityID(): UUID {\nreturn this.${id.name}\n}`
  return `@Event\n${exportClass(name, constructorOf(given ? fields : [id, ...fields]), entityID)}`
}

function entity({ name, fields, reduces = [] }: ClassRequest, imports: Imports): string {
  imports.fromVarve('Entity', 'type UUID')
  const reducers = [...new Set(reduces)].map((eventName) => {
    imports.fromVarve('evolve', 'reduces')
    const source = imports.decorated(eventName, 'Event')
    return `@reduces(${source.name})
      static reduce${source.name}(event: ${source.name}, current?: ${name}): ${name} {
        ${evolveFrom(source, 'event', 'event.entityID()', fields)}
      }`
  })
  return `@Entity\n${exportClass(name, propertiesOf(fields), ...reducers)}`
}

function readModel({ name, fields, authorize, projects = [] }: ClassRequest, imports: Imports): string {
  imports.fromVarve('type UUID')
  const joins = new Set(projects.map((text) => (text.includes(':') ? text : `${text}:id`)))
  const projections = [...joins].map((join) => {
    imports.fromVarve('evolve', 'projects')
    const [, entityName, key] = /^(\w+):([A-Za-z_]\w*)$/.exec(join) ?? []
    if (!entityName || !key)
      throw new Error(`Cannot project ${JSON.stringify(join)}. Write Entity:field, as in Post:id.`)
    const source = imports.decorated(entityName, 'Entity')
    const keys = source.fields.filter(isId).map((field) => field.name)
    if (!keys.includes(key) && !source.inherits) {
      throw new Error(`${entityName} has no field "${key}" that always holds an id. It has: ${keys.join(', ')}.`)
    }
    const method = `project${entityName}${key === 'id' ? '' : `By${key.charAt(0).toUpperCase()}${key.slice(1)}`}`
    return `@projects(${entityName}, '${key}')
      static ${method}(entity: ${entityName}, current?: ${name}): ${name} {
        ${evolveFrom(source, 'entity', `entity.${key}`, fields)}
      }`
  })
  return guarded('ReadModel', authorize, imports) + exportClass(name, propertiesOf(fields), ...projections)
}

function eventHandler({ name, event = '' }: ClassRequest, imports: Imports): string {
  imports.fromVarve('EventHandler', 'type Register')
  const source = imports.decorated(event, 'Event', 'Notification')
  const handle = `static async handle(event: ${source.name}, register: Register): Promise<void> {
    // React here. This may run twice for one event; the events that it registers are stored once.
  }`
  return `@EventHandler(${source.name})\n${exportClass(name, handle)}`
}

function scheduledCommand({ name }: ClassRequest, imports: Imports): string {
  imports.fromVarve('ScheduledCommand', 'type Register', 'type Tick')
  const handle = `static async handle(register: Register, tick: Tick): Promise<void> {
    // This runs every day at midnight UTC.
  }`
  return `@ScheduledCommand({ minute: '0', hour: '0' })\n${exportClass(name, handle)}`
}

function guarded(decorator: string, authorize: readonly string[] = [], imports: Imports): string {
  imports.fromVarve(decorator)
  if (authorize.includes('all')) {
    if (authorize.length > 1) throw new Error('Give --authorize either all or roles, not both.')
    return `@${decorator}({ authorize: 'all' })\n`
  }
  const roles = authorize.map((role) => imports.decorated(role, 'Role').name)
  const advice = roles.length > 0 ? '' : "// Nobody gets in until authorize lists roles, or is 'all'.\n"
  return `${advice}@${decorator}({ authorize: [${roles.join(', ')}] })\n`
}

/** Copies the fields that the source has under the same name and type, and points out the required ones that it lacks. */
function evolveFrom(source: Exported, variable: string, id: string, fields: readonly Field[]): string {
  const wanted = fields.filter(({ name }) => name !== 'id')
  const copied = wanted.filter((field) =>
    source.fields.some(
      ({ name, type, optional }) => name === field.name && type === field.type && (field.optional || !optional),
    ),
  )
  const left = wanted.filter((field) => !field.optional && !copied.includes(field)).map(({ name }) => name)
  const note = left.length > 0 ? `// Not set here: ${left.join(', ')}.\n` : ''
  const changes = [`id: ${id}`, ...copied.map(({ name }) => `${name}: ${variable}.${name}`)]
  return `${note}return evolve(current, { ${changes.join(', ')} })`
}

function isId({ type, optional }: Field): boolean {
  return !optional && (type === 'UUID' || type === 'string')
}

function exportClass(name: string, ...members: string[]): string {
  return `export class ${name} {\n${members.filter(Boolean).join('\n\n')}\n}\n`
}

function constructorOf(fields: readonly Field[]): string {
  const parameters = fields.map(({ name, optional, type }) => `readonly ${name}${optional ? '?' : ''}: ${type}`)
  if (parameters.length > 1) return `constructor(\n${parameters.join(',\n')},\n) {}`
  return parameters.map((parameter) => `constructor(${parameter}) {}`).join('')
}

function propertiesOf(fields: readonly Field[]): string {
  if (fields.some((field) => field.name === 'id' && !isId(field))) {
    throw new Error('The field "id" is always a UUID. Leave it out.')
  }
  return [{ name: 'id', optional: false, type: 'UUID' }, ...fields.filter(({ name }) => name !== 'id')]
    .map(({ name, optional, type }) => `readonly ${name}${optional ? '?' : '!'}: ${type}`)
    .join('\n')
}
