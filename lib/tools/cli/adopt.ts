import { Command } from 'commander'
import { requireAppFolder } from './options'
import { count, printLines } from './terminal'

export function adoptCommand(): Command {
  return new Command('adopt')
    .description('rewrite a Booster or Magek app to plain Varve, and list what needs a look')
    .option('--dry-run', 'show the changes, and write nothing')
    .action(adopt)
}

async function adopt({ dryRun }: { dryRun?: boolean }): Promise<void> {
  requireAppFolder('adopt')
  const { carryOut, planAdoption } = await import('../adopt/plan')
  const { describeChange, placeAfter } = await import('../adopt/changes')
  const { describeNotes } = await import('../adopt/notes')

  const plan = planAdoption('.')
  const { changes, notes, vendored } = plan
  const files = `${count(changes.length, 'file')}${vendored ? `, and add${dryRun ? '' : 'ed'} ${vendored}` : ''}`
  if (changes.length === 0) {
    printLines('There is nothing to rewrite.')
  } else if (dryRun) {
    for (const change of changes) printLines(...describeChange(change).map((line) => line.replaceAll('\t', '  ')), '')
    printLines(`This would change ${files}. Nothing was written.`)
  } else {
    const originals = carryOut(plan)
    printLines(
      ...changes.map(({ file, after }) => `${after === undefined ? 'Deleted' : 'Wrote'} ${file}`),
      `Changed ${files}. The files as they were are in ${originals}.`,
      "Next, install the app's dependencies again, and run `npm run varve -- start`.",
    )
  }
  printLines(...describeNotes(dryRun ? notes : notes.map((note) => ({ ...note, at: placeAfter(changes, note) }))))
}
