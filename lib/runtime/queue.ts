/** Where commands wait to be run. */
export interface CommandQueue {
  send(message: { readonly group: string; readonly body: string }): Promise<void>
}
