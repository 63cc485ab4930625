import ts from 'typescript'
import { unwrapped } from '../source/functions'
import { descendants } from '../source/program'
import { hasKeyword } from './imports'
import type { Scope } from './scopes'
import { isErased } from './syntax'
import { createUnit, type Unit } from './unit'

/** Makes a unit of each top-level declaration and statement of a file, and declares their names. */
export function splitFile(scope: Scope): void {
  for (const statement of scope.file.statements) {
    if (isErased(statement) || hasKeyword(statement, ts.SyntaxKind.DeclareKeyword) || isLinking(statement)) continue
    const add = (kind: Unit['kind'], node: ts.Node, names: readonly string[]): void => {
      const unit = createUnit(kind, [node])
      scope.units.push(unit)
      for (const name of names) scope.declare(name, unit, statement)
    }

    if (ts.isVariableStatement(statement)) {
      for (const it of statement.declarationList.declarations) add(kindOf(it.initializer), it, namesIn(it.name))
    } else if (ts.isExportAssignment(statement)) {
      const value = unwrapped(statement.expression)
      // `export default name` only passes on a declaration of the file's.
      if (ts.isIdentifier(value) && !statement.isExportEquals) {
        scope.exported.set('default', value.text)
        scope.keep(value.text)
      } else add(kindOf(value), statement, ['default'])
    } else if (ts.isClassDeclaration(statement)) add('class', statement, [statement.name?.text ?? 'default'])
    else if (ts.isFunctionDeclaration(statement)) add('function', statement, [statement.name?.text ?? 'default'])
    else if (ts.isEnumDeclaration(statement)) add('function', statement, [statement.name.text])
    else if (ts.isModuleDeclaration(statement) || ts.isImportEqualsDeclaration(statement)) {
      add('data', statement, [statement.name.text])
    } else add('data', statement, hoistedFrom(statement))
  }
}

function isLinking(statement: ts.Statement): boolean {
  if (ts.isImportEqualsDeclaration(statement)) return ts.isExternalModuleReference(statement.moduleReference)
  if (ts.isImportDeclaration(statement)) return statement.importClause !== undefined
  return ts.isExportDeclaration(statement)
}

function kindOf(initializer: ts.Expression | undefined): Unit['kind'] {
  const value = initializer && unwrapped(initializer)
  return value && (ts.isArrowFunction(value) || ts.isFunctionExpression(value)) ? 'function' : 'data'
}

function namesIn(name: ts.BindingName): string[] {
  if (ts.isIdentifier(name)) return [name.text]
  return name.elements.flatMap((element) => (ts.isBindingElement(element) ? namesIn(element.name) : []))
}

/** A `var` in a top-level block or loop belongs to the file. */
function hoistedFrom(statement: ts.Statement): string[] {
  if (ts.isExpressionStatement(statement)) return []
  return descendants(statement, ts.isVariableDeclarationList)
    .filter((list) => !(list.flags & ts.NodeFlags.BlockScoped) && !ts.findAncestor(list, ts.isFunctionLike))
    .flatMap(({ declarations }) => declarations.flatMap(({ name }) => namesIn(name)))
}
