import { InvalidParameterError, LimitExceededError } from '../errors/errors'
import { type Position, streamKey } from '../events/stream'
import type { Model } from '../model/definitions'
import { checkedId } from '../store/keys'

/** API Gateway takes 10 KB for all of a request's headers, the user's token among them. */
const maxTokenLength = 4096
const maxTokenPositions = 100
/** For all the tokens of one request. */
const maxPositions = 500

/** What a mutation tells its client about its commits. */
export interface CommitReport {
  readonly commit: string
  /** The token names only some of the entities that were written. */
  readonly partial?: true
}

/** The last position of each entity that a read model projects. One more than a token holds, to show a cut. */
export function visiblePositions(model: Model, positions: readonly Position[]): Position[] {
  const projected = positions.filter(({ stream }) => model.entities.get(stream.type)?.readModels.length)
  return latest(projected).slice(-(maxTokenPositions + 1))
}

/** A token needs no signature: all that a forged one can do is make its own request wait. */
export function reportCommits(model: Model, positions: readonly Position[]): CommitReport {
  const all = visiblePositions(model, positions).map(({ stream, version }) => [stream.type, stream.id, version])
  for (let kept = all.slice(-maxTokenPositions); ; kept = kept.slice(1)) {
    const commit = Buffer.from(JSON.stringify(kept)).toString('base64url')
    if (commit.length <= maxTokenLength) return kept.length < all.length ? { commit, partial: true } : { commit }
  }
}

/** Reads one token, or several that are separated by commas. */
export function readCommitTokens(tokens: string): Position[] {
  const entries = tokens.split(',', maxPositions + 1).flatMap((token) => (token.trim() ? entriesIn(token.trim()) : []))
  if (entries.length > maxPositions) {
    throw new LimitExceededError(`Varve-After names more than ${maxPositions} entities. Send only the latest tokens.`)
  }
  return latest(
    entries.map((entry) => {
      const [type, id, version] = Array.isArray(entry) ? (entry as unknown[]) : []
      if (typeof type !== 'string' || !Number.isSafeInteger(version)) return malformed()
      return { stream: { type, id: checkedId(id, 'An id in Varve-After') }, version: version as number }
    }),
  )
}

function entriesIn(token: string): unknown[] {
  try {
    const entries: unknown = JSON.parse(Buffer.from(token, 'base64url').toString())
    return Array.isArray(entries) ? entries : malformed()
  } catch {
    return malformed()
  }
}

function latest(positions: readonly Position[]): Position[] {
  const last = new Map<string, Position>()
  for (const position of positions) {
    const key = streamKey(position.stream)
    if (position.version > (last.get(key)?.version ?? 0)) last.set(key, position)
  }
  return [...last.values()]
}

function malformed(): never {
  throw new InvalidParameterError(
    "Varve-After is not a commit token. Send a mutation's extensions.varve.commit as it came.",
  )
}
