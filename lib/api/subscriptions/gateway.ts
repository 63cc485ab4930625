/** What holds the sockets: API Gateway, or the local server. */
export interface Gateway {
  /** `false` if the connection is gone. */
  send(connectionId: string, text: string): Promise<boolean>
  /** API Gateway cannot pass the code on, so nothing may depend on it. */
  close(connectionId: string, code: number): Promise<void>
}

/** API Gateway's limits. Every gateway enforces them, so that nothing works locally and fails deployed. */
export const socketLimits = {
  /** That of a frame, since most clients send a message as one. */
  messageBytes: 32 * 1024,
  idleMs: 10 * 60_000,
  lifetimeMs: 2 * 60 * 60_000,
} as const
