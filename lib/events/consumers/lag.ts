import type { Runtime } from '../../runtime/runtime'
import type { StreamReader } from './backlogs'

/** Measures how long each batch's oldest commit has waited, by the writer's clock and this one. */
export function reportingLag(
  { clock, metrics }: Runtime,
  metric: 'ProjectionLag' | 'HandlerLag',
  reader: StreamReader,
): StreamReader {
  return {
    async consume(changes, deadline) {
      const again = await reader.consume(changes, deadline)
      // An imported commit keeps its first time, which says nothing about this reader.
      for (const { item } of changes) {
        if (item.source === undefined) metrics.record(metric, clock.now() - Date.parse(item.at as string))
      }
      return again
    },
  }
}
