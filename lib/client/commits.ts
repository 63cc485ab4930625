/** One token is no longer than this, and this much text cannot name the 500 entities that the server refuses. */
const maxHeaderLength = 4096
const lifetime = 5 * 60_000
/** The token of a command that wrote nothing that a read model shows: `[]`. */
const emptyToken = 'W10'

interface Commit {
  readonly token: string
  readonly expires: number
  readonly seenBy: Set<string>
}

export interface Pending {
  /** The value of `Varve-After`. Empty if there is nothing to wait for. */
  readonly header: string
  /** Records that the read model has caught up, so that its next read need not ask. */
  seen(): void
}

/** The latest commits of one client, which its reads wait for. */
export class Commits {
  private commits: Commit[] = []

  add(token: string | undefined): void {
    if (!token || token === emptyToken) return
    this.commits.push({ token, expires: Date.now() + lifetime, seenBy: new Set() })
    while (header(this.commits).length > maxHeaderLength) this.commits.shift()
  }

  /** Without a read model, as for a `@Query`, which may read any, that is all of them. */
  awaitedBy(readModel: string | undefined): Pending {
    this.commits = this.commits.filter(({ expires }) => expires > Date.now())
    const unseen = this.commits.filter(({ seenBy }) => !readModel || !seenBy.has(readModel))
    return { header: header(unseen), seen: () => unseen.forEach(({ seenBy }) => readModel && seenBy.add(readModel)) }
  }
}

function header(commits: readonly Commit[]): string {
  return commits.map(({ token }) => token).join()
}
