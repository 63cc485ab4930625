import { InvalidParameterError, LimitExceededError } from '../base/errors'
import { type Position, streamKey } from '../store/stream'
import type { Model } from '../model/definitions'
import { checkedId } from '../store/keys'

/** API Gateway takes 10 KB for all of a request's headers, the user's token among them. */
const maxTokenLength = 4096
const maxTokenPositions = 100
/** For all the tokens of one request. */
const maxPositions = 500
/** Of a UUID, these characters hold 62 random bits. */
const proofLength = 17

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

/** The end of a commit's random id. Only its writer is told it, so it proves that a token was not made up. */
export function proofOf(commitId: string): string {
  return commitId.slice(-proofLength)
}

export function reportCommits(model: Model, positions: readonly Position[]): CommitReport {
  const all = visiblePositions(model, positions)
  for (let kept = all.slice(-maxTokenPositions); ; kept = kept.slice(1)) {
    const commit = Buffer.from(JSON.stringify(kept.map(toEntry))).toString('base64url')
    if (commit.length <= maxTokenLength) return kept.length < all.length ? { commit, partial: true } : { commit }
  }
}

/** The commits of one atomic write share their id, so an entry omits its proof if the entry before has the same one. */
function toEntry({ stream, version, commit }: Position, index: number, all: readonly Position[]): unknown[] {
  const entry = [stream.type, stream.id, version]
  if (!commit) return entry
  const isShared = all[index - 1]?.commit?.id === commit.id
  return [...entry, version - commit.version + 1, ...(isShared ? [] : [proofOf(commit.id)])]
}

/** Reads one token, or several that are separated by commas. A commit's `id` is only the proof of it. */
export function readCommitTokens(tokens: string): Position[] {
  const entries = tokens.split(',', maxPositions + 1).flatMap((token) => (token.trim() ? entriesIn(token.trim()) : []))
  if (entries.length > maxPositions) {
    throw new LimitExceededError(`Varve-After names more than ${maxPositions} entities. Send only the latest tokens.`)
  }
  let lastProof: unknown
  return latest(
    entries.map((entry) => {
      const [type, id, version, events, proof = lastProof] = Array.isArray(entry) ? (entry as unknown[]) : []
      if (typeof type !== 'string' || !isWhole(version)) return malformed()
      const stream = { type, id: checkedId(id, 'An id in Varve-After') }
      // The first release gave no proof.
      if (events === undefined) return { stream, version }
      if (!isWhole(events) || events < 1 || events > version || typeof proof !== 'string') return malformed()
      lastProof = proof
      return { stream, version, commit: { version: version - events + 1, id: proof } }
    }),
  )
}

function isWhole(value: unknown): value is number {
  return Number.isSafeInteger(value)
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
