import type { Entry, Reference, State } from './reference'
import type { Run } from './run'

export interface Sheet {
  readonly id: string
  readonly lines: string[]
}

export function rowsOf<Row = Sheet>(run: Run, readModel: string, search: object = {}): Promise<Row[]> {
  return run.site.show('ShowRows', { readModel, search: JSON.stringify(search) })
}

export function lineOf(run: Run, readModel: string, { id, last, balance, name, points }: State): string {
  return `${id} ${last} ${balance} ${name} ${run.version.negating.includes(readModel) ? -points - 1 : points}`
}

/** Every row has a line for each state that joined it, once and in order, and no other. */
export async function checkSheets(
  run: Run,
  reference: Reference,
  readModel: string,
  joins: (state: State, entry: Entry) => readonly string[],
  mayLack: (row: string, entry: Entry) => boolean = () => false,
): Promise<Sheet[]> {
  const rows = await rowsOf(run, readModel)
  for (const account of reference.accounts) {
    const history = reference.historyOf(account)
    // What a row keeps of the states from before a deleted event's notice depends on whether it was rebuilt.
    const deletion = history.findLast(({ type, withdrawnBy }) => type === 'EventDeleted' && !withdrawnBy)
    const states = reference.statesOf(account).filter(({ entry }) => entry.version > (deletion?.version ?? 0))

    for (const id of new Set([
      ...rows.map((row) => row.id),
      ...states.flatMap(({ state, entry }) => joins(state, entry)),
    ])) {
      const found = rows.find((row) => row.id === id)?.lines.filter((line) => line.startsWith(`${account} `)) ?? []
      const expected = states
        .filter(({ state, entry }) => joins(state, entry).includes(id))
        .map(({ entry, state }) => ({
          line: lineOf(run, readModel, state),
          mayLack: mayLack(id, entry) || run.wasSkipped(readModel, account, entry.version),
        }))
      run.verdict.require(
        fits(found, expected, deletion !== undefined),
        'A row differs from a replay',
        `${readModel} ${id} has [${found}], expected [${expected.map(({ line }) => line)}]`,
      )
    }
  }
  return rows
}

/** Whether the lines are the expected ones, less any that they may lack. Equal lines make that a search. */
function fits(lines: string[], expected: { line: string; mayLack: boolean }[], mayStartEarlier: boolean): boolean {
  const last = expected.at(-1)
  if (!last) return mayStartEarlier || lines.length === 0
  const restFits = (rest: string[]) => fits(rest, expected.slice(0, -1), mayStartEarlier)
  return (lines.at(-1) === last.line && restFits(lines.slice(0, -1))) || (last.mayLack && restFits(lines))
}

/** Whether the account's own row in this read model has to show its present state. */
export function mustBeCurrent(run: Run, readModel: string, account: string): boolean {
  return !run.skips.some(({ consumer, stream }) => consumer.name === readModel && stream.id === account)
}
