export interface Logger {
  debug(message?: unknown, ...details: unknown[]): void
  info(message?: unknown, ...details: unknown[]): void
  warn(message?: unknown, ...details: unknown[]): void
  error(message?: unknown, ...details: unknown[]): void
}

/** `config.logLevel`: the least that is logged. */
export enum Level {
  debug,
  info,
  warn,
  error,
}
