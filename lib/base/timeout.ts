export function timeoutError(ms: number): Error {
  return Object.assign(new Error(`No answer came within ${ms} ms.`), { name: 'TimeoutError' })
}

/**
 * Ends a request of an AWS SDK, and closes its socket, unless the whole answer comes in time. The SDK's `requestTimeout`
 * would not do: it covers neither the search for credentials nor a body that stalls after the headers.
 */
export function withTimeout<Output>(
  ms: number,
  send: (options: { readonly abortSignal: AbortSignal }) => Promise<Output>,
): Promise<Output> {
  return new Promise((resolve, reject) => {
    const controller = new AbortController()
    const timer = setTimeout(() => {
      reject(timeoutError(ms))
      controller.abort()
    }, ms)
    void send({ abortSignal: controller.signal })
      .then(resolve, reject)
      .finally(() => clearTimeout(timer))
  })
}

/** How many milliseconds a request may take, on any host. It is what a function behind API Gateway has. */
export const requestTime = 25_000
