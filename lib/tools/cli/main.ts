import { toError } from '../../base/errors'
import { logText, printable } from '../../runtime/telemetry/printable'
import { createProgram } from './program'

createProgram()
  .parseAsync()
  .catch((error: unknown) => {
    console.error(process.env.VARVE_DEBUG ? logText([error]) : printable(toError(error).message))
    process.exitCode = 1
  })
  // The app's own code may have left timers or sockets open.
  .finally(() => process.stdout.write('', () => process.stderr.write('', () => process.exit())))
