import ts from 'typescript'
import { entryFor } from '../../build/framework-packages'
import { VarveConfig } from '../../model/config/config'
import { isConfig, settingsIn } from './settings'
import { isSpecifier, memberOf, type Source } from './source'

/** A place that needs what only `Booster` or `Magek` gives. */
interface Tie {
  readonly node: ts.Node
  readonly why: string
}

export interface Ties {
  /** Where the object itself is handed on. A test may stub it there, so every call has to stay on it. */
  readonly object: readonly Tie[]
  /** What holds only while the app is configured through it. */
  readonly configuration: readonly Tie[]
}

/** The members of `Booster` and `Magek` that plain Varve has too. */
export const sameMembers: Readonly<Record<string, readonly [name: string, member: string]>> = {
  entity: ['Varve', 'entity'],
  fetchEntitySnapshot: ['Varve', 'entity'],
  events: ['Varve', 'events'],
  entitiesIDs: ['Varve', 'entitiesIDs'],
  deleteEvent: ['Varve', 'deleteEvent'],
  erase: ['Varve', 'erase'],
  job: ['Varve', 'job'],
  migrateEntity: ['VarveDataMigrations', 'migrateEntity'],
}

/** Settings that plain Varve has too, and treats otherwise. */
const adaptedSettings: Readonly<Record<string, string>> = {
  tokenVerifiers: 'the error codes for a token that is out of its time',
  sensorConfiguration: 'the health ids',
  env: 'config.env in process.env',
}

export function isFacade(name: string | undefined): boolean {
  return name === 'Booster' || name === 'Magek'
}

/** Removes what only started the framework, as far as nothing depends on it, and returns what does. */
export function removeStartup(source: Source): Ties {
  const index = source.files.find((file) => source.pathOf(file) === 'src/index.ts')
  const isImported = source.find(isSpecifier).some((it) => index && source.target(it)?.valueDeclaration === index)
  for (const element of index && !isImported ? source.find(ts.isExportSpecifier, [index]) : []) {
    const name = source.ownName(element.name)
    const isStartup = name === 'entryPoint' || isFacade(name)
    if (isStartup && element.parent.parent.moduleSpecifier) source.removed.add(element)
  }

  const uses = (member: string): ts.Node[] => facadeUses(source).filter((it) => memberOf(it)?.text === member)
  const starts = uses('start').flatMap(({ parent: { parent: call } }): ts.Node[] => {
    const isAlone = ts.isCallExpression(call) && ts.isExpressionStatement(call.parent)
    const isPlain = isAlone && call.arguments.every(isOwnPlace)
    return isPlain && call.parent.parent === index && !isImported ? [call.parent] : []
  })
  for (const start of starts) source.removed.add(start)
  if (index && starts.length > 0) starts.push(...removeOwnPlace(source, index))

  const object = objectTies(source)
  const configuration = [...object, ...configurationTies(source)]
  // Either call sets the framework's defaults up.
  if (configuration.length > 0 && uses('configure').length === 0) {
    for (const start of starts) source.removed.delete(start)
  }
  return { object, configuration }
}

const ownPlace = /^((path\.)?dirname\(|(url\.)?fileURLToPath\()*(__(dir|file)name|import\.meta\.(dirname|url))\)*$/

function isOwnPlace(node: ts.Node): boolean {
  return ownPlace.test(node.getText())
}

/** An ES module works its folder out, for `start` alone. From the last statement up, so that each frees those above. */
function removeOwnPlace(source: Source, index: ts.SourceFile): ts.Node[] {
  const namesOf = (statement: ts.Statement): ts.Identifier[] => {
    if (ts.isImportDeclaration(statement) && /^.(node:)?(path|url).$/.test(statement.moduleSpecifier.getText())) {
      return source.find(ts.isIdentifier, [statement])
    }
    const declarations =
      ts.isVariableStatement(statement) && !statement.modifiers && statement.declarationList.declarations
    const isPlace = declarations && declarations.every(({ initializer }) => initializer && isOwnPlace(initializer))
    return isPlace ? declarations.flatMap(({ name }) => source.find(ts.isIdentifier, [name])) : []
  }
  return index.statements.toReversed().filter((statement) => {
    const names = namesOf(statement)
    const isSpent = names.length > 0 && names.every((name) => source.referencesTo(name).length === 0)
    if (isSpent) source.removed.add(statement)
    return isSpent
  })
}

function facadeUses(source: Source): ts.Identifier[] {
  return source
    .find(ts.isImportSpecifier)
    .filter(({ name }) => isFacade(source.ownName(name)))
    .flatMap(({ name }) => source.referencesTo(name))
}

function objectTies(source: Source): Tie[] {
  const handedOn = [
    ...facadeUses(source).filter((it) => !memberOf(it) || isAssigned(it.parent)),
    ...source.find(ts.isExportSpecifier).filter(({ name }) => isFacade(source.ownName(name))),
  ]
  const unseen = source.find(isSpecifier).filter((specifier) => {
    const { parent, text } = specifier
    if (!entryFor(text) || ts.isLiteralTypeNode(parent)) return false
    if (!source.mayChange(specifier.getSourceFile())) return true
    if (ts.isExportDeclaration(parent)) return !parent.exportClause || ts.isNamespaceExport(parent.exportClause)
    if (!ts.isImportDeclaration(parent)) return true
    const bindings = parent.importClause?.namedBindings
    if (!bindings || !ts.isNamespaceImport(bindings)) return false
    return source.referencesTo(bindings.name).some((it) => /^(Booster|Magek|$)/.test(memberOf(it)?.text ?? ''))
  })
  return [
    ...handedOn.map((node) => ({ node, why: 'the object itself, which is handed on here' })),
    ...unseen.map((node) => ({ node, why: 'an import that cannot be followed name by name' })),
  ]
}

function isAssigned(node: ts.Node): boolean {
  return ts.isBinaryExpression(node.parent) && node.parent.left === node
}

function configurationTies(source: Source): Tie[] {
  const ties: Tie[] = []
  const tie = (node: ts.Node, why: string | false | undefined): void => void (why && ties.push({ node, why }))

  for (const node of facadeUses(source)) {
    const member = memberOf(node)?.text ?? ''
    const isKnown = Object.hasOwn(sameMembers, member) || ['', 'configure', 'readModel'].includes(member)
    tie(node, !isKnown && node.parent.getText())
  }
  const plain = [...Object.keys(new VarveConfig('', '')), 'store', 'logger', 'logPrefix']
  for (const setting of settingsIn(source)) {
    const { text } = setting.name
    tie(setting, plain.includes(text) ? adaptedSettings[text] : `config.${text}`)
  }
  for (const node of [...source.find(ts.isObjectBindingPattern), ...source.find(ts.isElementAccessExpression)]) {
    const config = ts.isElementAccessExpression(node) ? node.expression : node
    tie(node, isConfig(source, config) && 'settings that are not read by name')
  }
  const hasVerifiers = settingsIn(source).some(({ name }) => name.text === 'tokenVerifiers')
  for (const { name } of source.find(ts.isImportSpecifier)) {
    const own = source.ownName(name) ?? ''
    tie(name, own === 'Role' && !hasVerifiers && 'a token verifier that environment variables may describe')
    tie(name, /^HealthSensor$|HEALTH_INDICATORS_IDS$/.test(own) && 'the health ids')
    if (!/^(Booster|Magek)Config$/.test(own)) continue
    for (const it of source.referencesTo(name)) tie(it, !ts.isTypeReferenceNode(it.parent) && `the class ${own}`)
  }

  // Tests and scripts are not bundled, and know their own place.
  const bundled = source.files.filter(
    (file) => !/^(tests?|scripts)\/|\.(test|spec)\.ts$|^[^/]+$/.test(source.pathOf(file)),
  )
  for (const node of source.find(ts.isMetaProperty, bundled))
    tie(node, node.getText() === 'import.meta' && 'import.meta')
  for (const node of source.find(ts.isIdentifier, bundled)) {
    tie(node, /^__(dir|file)name$/.test(node.text) && `files found by ${node.text}`)
    tie(node, node.text === 'Reflect' && /metadata/i.test(memberOf(node)?.text ?? '') && 'reflect-metadata')
  }
  for (const node of [...source.find(ts.isIdentifier), ...source.find(ts.isStringLiteralLike)]) {
    const isMarked = /^((booster|magek)Metadata|(BOOSTER|MAGEK)_(ENV|JW\w+|ROLES_CLAIM)|reflect-metadata)$/.test(
      node.text,
    )
    tie(node, isMarked && node.text)
    tie(node, /TokenExpiredError$|^(Booster|Magek)DataMigrationEntity$/.test(node.text) && node.text)
  }
  return ties
}
