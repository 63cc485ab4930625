import { readFileSync } from 'node:fs'
import ts from 'typescript'
import { hasModifier } from '../../build/source/program'
import type { Project } from '../../build/source/project'
import { type Field, printType } from './fields'

/** A class or type that one of the app's files exports. */
export interface Exported {
  readonly name: string
  readonly file: string
  readonly decorators: readonly string[]
  /** The public ones that it declares itself. */
  readonly fields: readonly Field[]
  readonly inherits: boolean
}

/** Reads syntax alone, so that generators work in an app that does not build yet. */
export function readExports({ files }: Project): Exported[] {
  return files.flatMap((file) => {
    const source = ts.createSourceFile(file, readFileSync(file, 'utf8'), ts.ScriptTarget.Latest, true)
    return source.statements.filter(declaresType).flatMap((node) => {
      if (!node.name || !hasModifier(node, ts.ModifierFlags.Export) || hasModifier(node, ts.ModifierFlags.Default)) {
        return []
      }
      const type = ts.isClassDeclaration(node) ? node : undefined
      return {
        name: node.name.text,
        file,
        decorators: type ? decoratorsOf(type) : [],
        fields: type ? fieldsOf(type) : [],
        inherits: type?.heritageClauses?.some(({ token }) => token === ts.SyntaxKind.ExtendsKeyword) ?? false,
      }
    })
  })
}

type TypeDeclaration = ts.ClassDeclaration | ts.InterfaceDeclaration | ts.TypeAliasDeclaration | ts.EnumDeclaration

function declaresType(node: ts.Node): node is TypeDeclaration {
  return [ts.isClassDeclaration, ts.isInterfaceDeclaration, ts.isTypeAliasDeclaration, ts.isEnumDeclaration].some(
    (is) => is(node),
  )
}

function decoratorsOf(type: ts.ClassDeclaration): string[] {
  return (ts.getDecorators(type) ?? []).map(({ expression }) =>
    (ts.isCallExpression(expression) ? expression.expression : expression).getText().replace(/^.*\./, ''),
  )
}

function fieldsOf({ members }: ts.ClassDeclaration): Field[] {
  const parameters = members
    .filter(ts.isConstructorDeclaration)
    .flatMap((member) => member.parameters.filter((parameter) => ts.isParameterPropertyDeclaration(parameter, member)))
  return [...parameters, ...members.filter(ts.isPropertyDeclaration)]
    .filter((node) => !hasModifier(node, ts.ModifierFlags.NonPublicAccessibilityModifier | ts.ModifierFlags.Static))
    .map((node) => ({
      name: node.name.getText(),
      optional: node.questionToken !== undefined,
      type: node.type ? printType(node.type, node.getSourceFile()) : 'unknown',
    }))
}
