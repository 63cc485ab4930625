import type { Location } from './manifest/manifest'

export interface Problem {
  readonly at: Location
  readonly message: string
}

/** The mistakes in an app's model, all at once. */
export class ModelError extends Error {
  override readonly name = 'ModelError'

  constructor(readonly problems: readonly Problem[]) {
    super(problems.map(({ at, message }) => `${at}: ${message}`).join('\n'))
  }
}
