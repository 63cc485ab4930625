import ts from 'typescript'
import { hookNames } from '../../model/error-hooks'
import type { Problem } from '../../model/model-error'
import type { AppClass } from './classes'
import { awaitedMembers, hasBody, methodOf, returnedBy } from './functions'
import type { Compilation } from './program'

const nothing = ts.TypeFlags.Void | ts.TypeFlags.Undefined | ts.TypeFlags.Null

/** Warns of each error hook that can never return an error, as one that only logs, since it swallows them all. */
export function reviewErrorHooks({ checker, at }: Compilation, classes: readonly AppClass[]): Problem[] {
  const isNothing = (type: ts.Type): boolean => awaitedMembers(checker, type).every(({ flags }) => flags & nothing)

  function swallows(signature: ts.Signature): boolean {
    const { declaration } = signature
    if (!hasBody(declaration)) return isNothing(signature.getReturnType())
    // The declared type usually admits an error, whatever the body does.
    const returned = returnedBy(declaration)
    const last = declaration.body && ts.isBlock(declaration.body) ? declaration.body.statements.at(-1) : undefined
    // The error goes on past a hook that throws.
    if (last && ts.isThrowStatement(last)) return false
    return returned.every((expression) => isNothing(checker.getTypeAtLocation(expression)))
  }

  return classes
    .filter(({ decorators }) => decorators.includes('GlobalErrorHandler'))
    .flatMap(({ name, node, type }) =>
      hookNames.flatMap((hook) => {
        const method = methodOf(checker, type, hook)
        const signature = method && checker.getTypeOfSymbol(method).getCallSignatures()[0]
        if (!signature || !swallows(signature)) return []
        const message = `${name}.${hook} never returns an error, so every error that it gets is ignored. To pass one on, return it.`
        return [{ at: at(method.valueDeclaration ?? node), message }]
      }),
    )
}
