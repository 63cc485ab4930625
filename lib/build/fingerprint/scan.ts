import ts from 'typescript'
import { unwrapped } from '../source/functions'
import { isAssignment } from '../source/uses'
import { isMemberAccess, rootOf } from './access'
import type { AppGraph } from './app'
import { noteLocale } from './environment'
import { References } from './references'
import type { Scope } from './scopes'
import { isImporting, isReference, keyOf, spell } from './syntax'
import type { Unit } from './unit'

const { SyntaxKind: Kind } = ts
const RUNNING = new Set([
  ...[Kind.CallExpression, Kind.NewExpression, Kind.TaggedTemplateExpression, Kind.ExpressionStatement],
  ...[Kind.DeleteExpression, Kind.PostfixUnaryExpression],
])
const REFLECTING = new Set(['@Reflect', 'getOwnPropertyDescriptor', 'getOwnPropertyDescriptors'])
const PATCHING = new Set(['@Reflect', 'prototype', 'assign', 'defineProperty', 'defineProperties', 'setPrototypeOf'])
const LONGEST_NAME = 200

/** Reads one unit's code: its text, what it refers to, and what it does. */
export function scan(app: AppGraph, scope: Scope, unit: Unit): void {
  const references = new References(app, scope, unit)
  const [first] = unit.nodes
  const parameters = first && ts.isFunctionLike(first) ? first.parameters.map(keyOf) : []

  function mention(name: string): void {
    if (unit.names.has(name)) return
    unit.names.add(name)
    noteLocale(unit, name)
    if (REFLECTING.has(name)) unit.unnamed = true
    if (PATCHING.has(name)) unit.patches = true
  }

  function readIdentifier(node: ts.Identifier): void {
    const { parent, text } = node
    if (!isReference(node)) {
      if (!ts.isParameter(parent) && !ts.isVariableDeclaration(parent)) mention(text)
      return
    }
    if (ts.isShorthandPropertyAssignment(parent)) mention(text)
    if (!scope.has(text)) {
      // Most names are the unit's own parameters, which need no closer look.
      if (parameters.includes(text)) return
      mention(`@${text}`)
    }
    references.readVariable(node)
  }

  function readKey(key: ts.Expression): void {
    if (!isPlainKey(key)) unit.unnamed = true
  }

  function readAssignment({ left }: ts.BinaryExpression): void {
    const root = rootOf(left)
    if (!references.deferred) unit.runs = true
    // There is no telling whose prototype this is.
    if (/getPrototypeOf|__proto__|constructor\.prototype/.test(left.getText())) references.use(app.world, left)
    // The settings are no class, and every app assigns to them.
    if (isMemberAccess(unwrapped(left)) && ts.isIdentifier(root) && root.text !== 'config') unit.patches = true
  }

  function visit(node: ts.Node): boolean {
    if (!references.deferred && RUNNING.has(node.kind) && !ts.isDecorator(node.parent)) unit.runs = true
    if (ts.isIdentifier(node)) readIdentifier(node)
    else if (ts.isStringLiteralLike(node)) {
      // A specifier says where code is, and the edges say what it is.
      if (isSpecifier(node)) {
        references.readImport(node)
        return false
      }
      if (node.text.length < LONGEST_NAME) node.text.split('.').forEach(mention)
    } else if (ts.isPrivateIdentifier(node)) mention(node.text)
    else if (ts.isDecorator(node)) return !app.decorators.isMarker(node)
    else if (node.kind === Kind.ThisKeyword || node.kind === Kind.SuperKeyword)
      references.readThis(node as ts.Expression)
    else if (ts.isElementAccessExpression(node)) readKey(node.argumentExpression)
    else if (ts.isComputedPropertyName(node) && !ts.isClassElement(node.parent)) readKey(node.expression)
    else if (ts.isBinaryExpression(node) && isAssignment(node)) readAssignment(node)
    else if (isImporting(node)) references.readComputedImport(node)
    return true
  }

  for (const root of unit.nodes) {
    unit.text += spell(root, (node, deferred) => {
      references.deferred = deferred
      return (node === root || !app.apart.has(node)) && visit(node)
    })
  }
}

function isSpecifier(node: ts.StringLiteralLike): boolean {
  const { parent } = node
  return ts.isImportDeclaration(parent) || (isImporting(parent) && parent.arguments[0] === node)
}

/** Whether a key is spelt out or can only be a number, so that it stands for no method that the code does not name. */
function isPlainKey(given: ts.Expression): boolean {
  const key = unwrapped(given)
  if (ts.isBinaryExpression(key)) return /^([-*/%&|]|>>)$/.test(ts.tokenToString(key.operatorToken.kind) ?? '')
  return ts.isLiteralExpression(key)
}
