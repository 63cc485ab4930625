import type { AppDescription } from '../description'
import type { Problem } from '../../model/model-error'
import type { DeclaredCommand, Versions } from '../../model/stored-shapes'
import type { Waiting } from '../source/waiting'
import { RECORD_FILE, type ShapeRecord } from './record'
import { versionProblems } from './versions'

const wayOut = 'If no timer or queued message that you keep holds such a command, run `varve build --accept-shapes`.'

/**
 * Compares the commands on record with the code, and says what to record next. A command stays on record when the code
 * stops giving it to timers, since one may still wait. It leaves once a change that would misread it is accepted.
 */
export function reviewCommands(
  recorded: ShapeRecord['commands'],
  { storedCommands, enableCommandQueue }: AppDescription,
  { timed, hasQueue }: Waiting,
  dormant: readonly string[],
): { problems: Problem[]; next: ShapeRecord['commands'] } {
  const [was, is] = [new Map(Object.entries(recorded)), new Map(Object.entries(storedCommands))]
  const problems: Problem[] = []
  const next: Record<string, Versions> = {}
  for (const name of [...new Set([...was.keys(), ...is.keys()])].sort()) {
    const [stored, declared] = [was.get(name), is.get(name)]
    if (stored && !declared && dormant.includes(name)) {
      next[name] = stored
      continue
    }
    const own = stored ? problemsWith(name, stored, declared) : []
    problems.push(...own.map(({ at, message }) => ({ at, message: `${message} ${wayOut}` })))
    const canWait = timed.includes(name) || ((hasQueue || enableCommandQueue) && declared?.isOpen)
    if (declared && (canWait || (stored && own.length === 0))) next[name] = { versions: declared.versions }
  }
  return { problems, next }
}

function problemsWith(name: string, stored: Versions, declared: DeclaredCommand | undefined): Problem[] {
  // A comparison notes dropped fields on what it is given, and a command's need no remembering.
  if (declared) return versionProblems('command', name, stored, structuredClone(declared))
  const lost = `${name} may wait in a timer or a queue, and the app no longer has that command.`
  return [{ at: `${RECORD_FILE}:1`, message: `${lost} Keep its class under this name until none waits.` }]
}
