/** The Lambda functions. Each is `functions/<name>.ts` here, and `<name>.mjs`, exporting `handler`, in a bundle. */
export const FUNCTIONS = ['graphql', 'command', 'projector', 'reactor', 'jobs', 'notifier'] as const

export type FunctionName = (typeof FUNCTIONS)[number]

/** The bundle's entry for the command line and the local server. */
export const APP_ENTRY = 'app.mjs'
