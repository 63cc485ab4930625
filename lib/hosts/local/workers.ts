import type { App } from '../app/app'
import type { FedStore } from '../../store/feed'
import type { Gateway } from '../../api/subscriptions/gateway'
import { startPump } from './pump'

export interface Workers {
  /** Resolves once the work under way is done. */
  stop(): Promise<void>
}

/** Does in this process all that streams, queues and schedules set off on AWS, starting with what a crash left. */
export function startWorkers(app: App, store: FedStore, gateway: Gateway): Workers {
  const { logger } = app.runtime
  const workers = [
    startPump(store.feed('projector', 'events'), app.projector, logger),
    startPump(store.feed('reactor', 'events'), app.reactor, logger),
    startPump(store.feed('notifier', 'views'), app.notifier(gateway), logger),
    app.startTicker(),
    app.startJobRunner(),
    app.startQueueReader(),
  ]
  return {
    async stop() {
      await Promise.all(workers.map((worker) => worker.stop()))
    },
  }
}
