import { randomUUID } from 'node:crypto'
import { type Authorize, authorize } from '../model/auth/authorize'
import type { UserEnvelope } from '../model/auth/user'
import { actorOf } from '../commands/dispatch'
import { ConflictError } from '../base/errors'
import { toAdditions } from '../events/additions'
import { append } from '../events/append'
import { isWritingRun } from '../events/notify'
import type { Register } from '../commands/handling/register'
import { definitionOf } from '../model/lookup'
import type { Class } from '../model/manifest/manifest'
import { Searcher } from '../read-models/searcher'
import { currentScope, facadeCall, type Scope } from '../runtime/scope'

// The frameworks' inner classes that apps are known to reach for.

/** Stores the events of a register that the app made itself: at once, and apart from the calling handler's commit. */
export const RegisterHandler = {
  flush(this: void, { eventList, requestID, currentUser }: Register): Promise<void> {
    if (eventList.length === 0) return Promise.resolve()
    const store = async ({ invocation, run }: Scope): Promise<void> => {
      const additions = toAdditions(invocation.model, eventList)
      const actor = actorOf(currentUser, invocation.config.storedClaims)
      const origin = { requestId: String(requestID), actor, depth: 0 }
      const proposal = { id: randomUUID(), origin, additions, reads: new Map(), carry: () => [] }
      if (isWritingRun(run) && run.append) await run.append(additions, origin)
      else if (!(await append(invocation, proposal)).stored) {
        throw new ConflictError("The register's events were not stored. Try again.")
      }
      eventList.length = 0
    }
    return facadeCall('RegisterHandler', store, { writes: true })
  },

  handle(this: void, _config: unknown, register: Register): Promise<void> {
    return RegisterHandler.flush(register)
  },
}

/** Varve migrates each row as it reads it, so there is nothing to write. */
export class ReadModelSchemaMigrator {
  constructor(_config?: unknown) {}

  migrate<Row>(row: Row, _readModelName?: string): Promise<Row> {
    return Promise.resolve(row)
  }

  /** The number of rows, all of which are served at the current version. */
  migrateAll(readModelName: string, _batchSize?: number): Promise<number> {
    const scope = currentScope('migrateAll')
    return new Searcher(scope, definitionOf(scope.invocation.model, 'readModels', readModelName, 'migrateAll')).count()
  }
}

function build({ authorize: rule = [] }: { authorize?: Authorize<unknown> }) {
  const policy = typeof rule === 'object' ? rule.map(({ name }) => name) : rule
  return (user?: UserEnvelope, request?: unknown): Promise<void> =>
    authorize({ name: 'this resource', policy }, user, request)
}

export const Authorizer = {
  build,
  allowAccess: (): Promise<void> => Promise.resolve(),
  denyAccess: (): Promise<void> => build({})(),
  authorizeRoles: (roles: readonly Class[], user?: UserEnvelope): Promise<void> => build({ authorize: roles })(user),
}
