import type { Feature } from '../feature'
import { checkSheets, lineOf, mustBeCurrent } from '../sheets'

export const ownRows: Feature = {
  name: 'own rows',
  share: 1,
  shows: [],
  join: (run) => ({
    async check(reference) {
      const rows = await checkSheets(run, reference, 'Statement', ({ id }) => [id])
      for (const account of reference.accounts.filter((id) => mustBeCurrent(run, 'Statement', id))) {
        const state = reference.stateOf(account)
        const shown = rows.find(({ id }) => id === account)?.lines.at(-1)
        run.verdict.same(
          shown,
          state && lineOf(run, 'Statement', state),
          "An entity's own row does not show its state",
          account,
        )
      }
    },
  }),
}
