import type { Logger } from '../../model/config/logger'

const validName = /^[\w!#$%&'*+.^`|~-]+$/
const validValue = /^[\t\x20-\x7e\x80-\xff]*$/

/** These describe the body or the connection, which are the transport's. */
const framing = /^(content-(length|type|encoding)|transfer-encoding|connection|keep-alive|trailer|upgrade)$/

/**
 * The headers that handlers set, less those that would break or split the response. Those are logged
 * and dropped: the command has committed by now, so its answer must still arrive.
 */
export function sendableHeaders(headers: Readonly<Record<string, unknown>>, logger: Logger): Record<string, string> {
  const sendable = new Map<string, string>()
  for (const [name, given] of Object.entries(headers)) {
    if (given === undefined || given === null) continue
    const value = typeof given === 'number' || typeof given === 'boolean' ? String(given) : given
    if (framing.test(name.toLowerCase())) {
      logger.warn(`The response header ${name} was dropped: only Varve sets it.`)
    } else if (validName.test(name) && typeof value === 'string' && validValue.test(value)) {
      sendable.set(name.toLowerCase(), value)
    } else {
      logger.warn(`The response header ${JSON.stringify(name)} was dropped: its name or value is not valid in HTTP.`)
    }
  }
  return Object.fromEntries(sendable)
}
