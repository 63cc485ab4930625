const { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } = require('node:fs')
const path = require('node:path')
const { buildFolder } = require('../peers/install')

/** Copies the bank to `bench/.build/NAME`, and returns that folder. */
function copyBank(name, edit = (text) => text) {
  const copy = path.join(buildFolder, name)
  rmSync(copy, { recursive: true, force: true })
  cpSync(path.join(__dirname, '../bank'), copy, { recursive: true })
  for (const file of readdirSync(path.join(copy, 'src')).map((name) => path.join(copy, 'src', name))) {
    writeFileSync(file, edit(readFileSync(file, 'utf8')))
  }
  return copy
}

/** The bank's 3 read models and 5 commands, grown to 200 and 300. Each new read model has an entity and an event. */
function copyLargeBank(name) {
  const copy = copyBank(name)
  for (let n = 0; n < 197; n++) writeFileSync(path.join(copy, `src/product-${n}.ts`), product(n, n < 98))
  return copy
}

const product = (n, hasTwoCommands) => `
import { Command, Entity, Event, projects, ReadModel, reduces, Register, UUID } from 'varve'
@Event export class Priced${n} {
  constructor(${fields}) {}
  entityID(): UUID { return this.id }
}
@Entity export class Product${n} {
  constructor(${fields}) {}
  @reduces(Priced${n}) static priced(it: Priced${n}): Product${n} { return new Product${n}(${values}) }
}
@ReadModel({ authorize: 'all' }) export class Product${n}View {
  constructor(${fields}) {}
  @projects(Product${n}, 'id') static project(it: Product${n}): Product${n}View { return new Product${n}View(${values}) }
}
${command(`Offer${n}`, n)}
${hasTwoCommands ? command(`Reprice${n}`, n) : ''}`

const command = (name, n) => `@Command({ authorize: 'all' }) export class ${name} {
  constructor(${fields}) {}
  static async handle(it: ${name}, register: Register): Promise<void> { register.events(new Priced${n}(${values})) }
}`

const fields = 'readonly id: UUID, readonly title: string, readonly fee: number, readonly tags: string[]'
const values = 'it.id, it.title, it.fee, it.tags'

module.exports = { copyBank, copyLargeBank }
