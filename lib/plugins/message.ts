import { InvalidParameterError, NotFoundError } from '../base/errors'
import type { Invocation } from '../runtime/runtime'
import { createHost } from './host'

/** What `receive` throws is thrown on, so that Lambda tries an asynchronous invocation again. */
export async function messagePlugin(invocation: Invocation, name: string, message: unknown): Promise<unknown> {
  const { plugins, environmentName } = invocation.config
  const plugin = plugins.find((it) => it.name === name)
  if (!plugin) {
    throw new NotFoundError(
      `The app has no plugin ${JSON.stringify(name)} in "${environmentName}". Add it to config.plugins.`,
    )
  }
  if (!plugin.receive) throw new InvalidParameterError(`The plugin ${name} takes no messages: it has no \`receive\`.`)
  return await plugin.receive(
    message,
    createHost(plugin, () => invocation),
  )
}
