import * as types from 'node:util/types'
import type { VarveConfig } from '../../model/config/config'
import { Level, type Logger } from '../../model/config/logger'
import { causesOf } from '../../base/errors'
import { toPlainJson } from '../../model/values/json'
import { inspect, logText, printable } from './printable'
import { currentRequest } from './request'

type LevelName = keyof Logger

/**
 * Returns a logger that follows the settings, and names the request that the calling code runs for. Each line is
 * labelled with `prefix` and `location`.
 *
 * @example
 * getLogger(Varve.config, 'Checkout#handle').info('Card declined', { orderId })
 */
export function getLogger(config: VarveConfig, location?: string, prefix = config.logPrefix): Logger {
  const label = [prefix && `[${prefix}]`, location].filter(Boolean).join('|')
  const at =
    (level: LevelName) =>
    (message?: unknown, ...details: unknown[]): void => {
      if (Level[level] < config.logLevel) return
      const request = currentRequest()
      if (!config.logger && config.logFormat === 'json') {
        return void process.stdout.write(
          printable(jsonLine(level, { ...request, prefix, location }, [message, ...details])),
        )
      }
      const sink = config.logger ?? console
      const parts = [...(label ? [`${label}:`] : []), message, ...details, ...(request ? [request] : [])]
      // The console would take a user's text for a format string.
      if (sink === console) console[level]('%s', logText(parts))
      else sink[level](...(label && typeof message === 'string' ? [`${label}: ${message}`, ...parts.slice(2)] : parts))
    }
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') }
}

function jsonLine(level: LevelName, fields: object, parts: unknown[]): string {
  const error = parts.find(types.isNativeError)
  const message = typeof parts[0] === 'string' ? parts[0] : error?.message
  const details = parts.filter((part, index) => part !== error && (index > 0 || typeof part !== 'string')).map(plain)
  const line = { level: level.toUpperCase(), timestamp: new Date().toISOString(), message, ...fields }
  return `${JSON.stringify({ ...line, error: error && describe(error), details: details.length > 0 ? details : undefined })}\n`
}

/** An error's other properties are left out: an HTTP client's hold its request, with the credentials. */
function describe(error: Error): object | undefined {
  return causesOf(error).reduceRight<object | undefined>(
    (cause, { name, message, stack }) => ({ name, message, stack, cause }),
    undefined,
  )
}

function plain(value: unknown): unknown {
  try {
    return types.isNativeError(value) ? describe(value) : toPlainJson(value)
  } catch {
    return inspect(value)
  }
}
