import ts from 'typescript'
import type { Decorators } from './decorators'
import { descendants } from './program'

/**
 * A file's text without markers such as `@field`, and without the properties that only state a type.
 * Spaces keep every line and column where it was.
 *
 * Under standard decorators esbuild assigns `undefined` to such a property, whatever
 * `useDefineForClassFields` says. That resets what a base constructor assigned, or throws,
 * since it can come before `super()`. It also refuses any decorator on a parameter.
 */
export function eraseDeclarations(file: ts.SourceFile, decorators: Decorators): string {
  let { text } = file
  const erase = (node: ts.Node, filler: string): void => {
    const blank = node.getText().slice(1).replace(/./g, ' ')
    text = text.slice(0, node.getStart()) + filler + blank + text.slice(node.end)
  }
  for (const marker of descendants(file, ts.isDecorator).filter(decorators.isMarker)) erase(marker, ' ')
  // The semicolon keeps the members on either side from running together.
  for (const property of descendants(file, ts.isPropertyDeclaration)) {
    if (isTypeOnly(property, decorators)) erase(property, ';')
  }
  return text
}

export function isTypeOnly(node: ts.PropertyDeclaration, decorators: Decorators): boolean {
  return (
    !node.initializer &&
    !ts.isPrivateIdentifier(node.name) &&
    !ts.isAutoAccessorPropertyDeclaration(node) &&
    (ts.getDecorators(node) ?? []).every(decorators.isMarker)
  )
}
