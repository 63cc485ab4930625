import { GlobalEventHandler, type Register } from 'varve'

@GlobalEventHandler
export class ActivityLog {
  static handle(event: object, register: Register): void {
    console.info(`${event.constructor.name}, from request ${register.requestID}`)
  }
}
