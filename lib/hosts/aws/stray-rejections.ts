import { takeStrayRejection } from '../../runtime/scope'

/**
 * Lambda's runtime ends the process at any rejection that nothing awaited, perhaps in the middle of another request. One
 * that comes from a handler's code fails that handler's run instead, or is logged if the run is over.
 */
export function containStrayRejections(): void {
  const others = process.listeners('unhandledRejection')
  process.removeAllListeners('unhandledRejection')
  process.on('unhandledRejection', (error, promise) => {
    if (takeStrayRejection(error)) return
    if (others.length === 0) throw error
    for (const listener of others) listener(error, promise)
  })
}
