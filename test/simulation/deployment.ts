import type { Version } from './versions'

/** The functions that a deploy updates one by one. */
export const roles = ['command', 'projector', 'reactor', 'jobs', 'timers', 'queue', 'operator'] as const

/** Which version each function of a site has. An invocation that is under way goes on with the one that it began with. */
export class Deployment {
  /** What the last deploy is to bring to all functions. */
  target: Version
  private readonly versions: Map<string, Version>

  constructor(readonly first: Version) {
    this.target = first
    this.versions = new Map(roles.map((role) => [role, first]))
  }

  versionOf(role: string): Version {
    return this.versions.get(role) ?? this.target
  }

  update(role: string): void {
    this.versions.set(role, this.target)
  }
}
