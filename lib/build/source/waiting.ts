import ts from 'typescript'
import type { AppClass } from './classes'
import { alternativesOf, declarationsAt, hasBody, unwrapped } from './functions'
import { type Compilation, descendants, isOwnNode } from './program'

/** What the source says about commands that are stored before they run. When in doubt, it counts a command in. */
export interface Waiting {
  /** The commands that `register.schedule` may be given. */
  readonly timed: readonly string[]
  /** Whether any environment may have the command queue. A build runs the configuration of one only. */
  readonly hasQueue: boolean
}

export function readWaiting({ checker, files }: Compilation, classes: readonly AppClass[]): Waiting {
  const commands = classes.filter(({ decorators }) => decorators.includes('Command'))
  const mentionsOf = (word: string): ts.Node[] =>
    files
      .filter(({ text }) => text.includes(word))
      .flatMap((file) => descendants(file, isName))
      .filter(({ text }) => text === word)

  function timedAt(name: ts.Node): readonly AppClass[] {
    const { parent } = name
    const declarations = ts.isBindingElement(parent)
      ? (checker.getTypeAtLocation(parent.parent).getProperty('schedule')?.declarations ?? [])
      : declarationsAt(checker, name)
    const isRegisters = declarations.some((it) => ts.isMethodDeclaration(it) && isOwnNode(it))
    const isAccess = ts.isPropertyAccessExpression(parent) || ts.isElementAccessExpression(parent)
    const call = isAccess && parent.expression !== name ? parent.parent : undefined
    // Once the method is passed around, anything may reach it.
    if (!call || !ts.isCallExpression(call) || call.expression !== parent) return isRegisters ? commands : []
    // A register may hide behind `any` or an interface, but not behind a method that has a body of its own.
    if (!isRegisters && (declarations.some(hasBody) || call.arguments.length !== 2)) return []
    return call.arguments[0] ? commandsIn(call.arguments[0]) : []
  }

  function commandsIn(given: ts.Expression): readonly AppClass[] {
    const node = unwrapped(given)
    if (ts.isSpreadElement(node)) return commands
    const alternatives = alternativesOf(node)
    if (alternatives.length > 0) return alternatives.flatMap(commandsIn)
    const made = ts.isNewExpression(node) ? declarationsAt(checker, node.expression) : []
    if (made.some(ts.isClassDeclaration)) return commands.filter((command) => made.includes(command.node))

    // Types are structural, so a value of one class's type may be an instance of any command that fits it.
    const declared = checker.getTypeAtLocation(node)
    const type = declared.isTypeParameter() ? checker.getBaseConstraintOfType(declared) : declared
    const fitting = commands.filter((command) => !type || checker.isTypeAssignableTo(command.type, type))
    const isPrimitive = type && type.flags & (ts.TypeFlags.StringLike | ts.TypeFlags.NumberLike)
    return fitting.length > 0 || isPrimitive ? fitting : commands
  }

  return {
    timed: [...new Set(mentionsOf('schedule').flatMap(timedAt))].map(({ name }) => name),
    hasQueue: mentionsOf('enableCommandQueue').some((name) => !isSetToFalse(name)),
  }
}

function isName(node: ts.Node): node is ts.Identifier | ts.StringLiteralLike {
  return ts.isIdentifier(node) || ts.isStringLiteralLike(node)
}

function isSetToFalse({ parent: { parent } }: ts.Node): boolean {
  return ts.isBinaryExpression(parent) && parent.right.kind === ts.SyntaxKind.FalseKeyword
}
