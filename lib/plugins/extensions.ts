import type { ExtensionPoint } from '../model/plugin'

/**
 * Declares a place that an app or another plugin can fill. A point is known by its name alone.
 *
 * @example
 * export const channels = extensionPoint<(text: string) => Promise<void>>('alerts.channels')
 * config.extensions = [channels.fill(sendToSlack)]
 */
export function extensionPoint<T>(name: string): ExtensionPoint<T> {
  if (typeof name !== 'string' || name === '') {
    throw new TypeError("An extension point needs a name, such as extensionPoint('alerts.channels').")
  }
  return { name, fill: (value) => ({ point: name, value }) }
}
