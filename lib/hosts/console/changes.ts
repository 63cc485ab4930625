import type { FedStore } from '../../store/feed'

export interface Changes {
  /** Resolves when there may be something new to show. */
  next(): Promise<void>
  close(): void
}

/** Failures, jobs, reloads and other processes' writes make no sound, so no wait is longer than this. */
const longestWait = 1000

/** Listens at the readers' feeds, and takes nothing from them. */
export function watchChanges(store: FedStore): Changes {
  const waiting = new Set<() => void>()
  const wakeAll = (): void => waiting.forEach((wake) => wake())
  const stops = [store.feed('projector', 'events'), store.feed('notifier', 'views')].map((feed) =>
    feed.onChange(wakeAll),
  )
  return {
    next: () =>
      new Promise((resolve) => {
        const timer = setTimeout(wake, longestWait)
        function wake(): void {
          clearTimeout(timer)
          waiting.delete(wake)
          resolve()
        }
        waiting.add(wake)
      }),
    close() {
      stops.forEach((stop) => stop())
      wakeAll()
    },
  }
}
