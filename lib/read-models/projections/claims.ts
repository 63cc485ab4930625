import { changeGenerations } from '../catalog'
import { isBeyondCode, withMaker } from '../makers'
import type { Generation, View } from '../view'
import type { Invocation } from '../../runtime/runtime'

/**
 * Records the running code as one that has written to these views. This comes before the first write, so no row's code
 * goes unrecorded.
 */
export async function claim(invocation: Invocation, views: readonly View[]): Promise<void> {
  for (const view of views) {
    if (withMaker(invocation, view) === view.generation) continue
    await change(invocation, view, (generation) => withMaker(invocation, { ...view, generation }))
  }
}

/** The views that a projector with the running code writes to. Those that it is too old for are marked as lacking events. */
export async function writableViews(invocation: Invocation, views: readonly View[]): Promise<View[]> {
  const writable: View[] = []
  for (const view of views) {
    const { filling, held, missed } = view.generation
    if (filling !== undefined && held) continue
    if (!isBeyondCode(invocation, view)) writable.push(view)
    else if (!missed) await change(invocation, view, (generation) => ({ ...generation, missed: true }))
  }
  return writable
}

function change(invocation: Invocation, view: View, edit: (generation: Generation) => Generation): Promise<void> {
  return changeGenerations(invocation, view.readModel.name, (generation) =>
    generation.number === view.generation.number ? edit(generation) : generation,
  )
}
