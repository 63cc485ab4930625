// Makes the API reference from the doc comments of the package's entry points.
// Usage: node scripts/docs/reference.js
const { existsSync, readFileSync, writeFileSync } = require('node:fs')
const path = require('node:path')
const prettier = require('prettier')
const { readExports } = require('./exports')
const { root } = require('./page')
const { entryPoints } = require('./samples')

const referenceFile = path.join(root, 'docs', 'reference', 'api.md')
const describedElsewhere = ['varve/booster', 'varve/magek']

/** The examples in these files and folders must compile. They may assume what the prelude api.ts declares. */
const compiled = [
  'lib/base/errors.ts',
  'lib/commands/handling/register.ts',
  'lib/hosts/mount/open-app.ts',
  'lib/hosts/testing/app.ts',
  'lib/hosts/testing/scenario.ts',
  'lib/hosts/testing/store-contract.ts',
  'lib/model/auth/',
  'lib/model/declarations.ts',
  'lib/model/decorators/',
  'lib/operations/data-migrations/facade.ts',
  'lib/plugins/extensions.ts',
  'lib/plugins/import-files/index.ts',
  'lib/read-models/searcher.ts',
  'lib/runtime/telemetry/',
  'lib/varve.ts',
].map((name) => path.join(root, name))

const introduction = `# API reference

This page lists what each entry point of the package exports: first its values, and then its types. \`varve/booster\` and
\`varve/magek\` have [a page of their own](booster-and-magek-names.md). This one is made from the doc comments, so to
change it, edit a comment and run \`node scripts/docs/reference.js\`.`

const oneLine = (text) => text.replace(/\s+/g, ' ').replace(/; }/g, ' }')
const inline = (code) => (code.includes('`') ? `\`\` ${oneLine(code)} \`\`` : `\`${oneLine(code)}\``)
const fenced = (code) => `\`\`\`ts\n${code.trim()}\n\`\`\``
const valuesFirst = (a, b) => b.isValue - a.isValue || a.name.localeCompare(b.name, 'en')

/** A signature is inline code unless it is long, so that the fenced blocks are nearly all examples. */
function bodyOf({ signatures, text, examples }) {
  return [
    ...signatures.map((code) => (code.length > 120 && code.startsWith('type ') ? fenced(code) : inline(code))),
    text,
    ...examples.map(({ lines }) => fenced(lines.join('\n'))),
  ]
}

/** A member with an example gets a heading, and the others share a list. */
const hasHeading = ({ examples }) => examples.length > 0

/** A link to each chapter and record. Headings repeat, so their anchors are numbered as GitHub numbers them. */
function linksTo(chapters) {
  const uses = new Map()
  const linkTo = (heading) => {
    const slug = heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-')
    const repeat = uses.get(slug) ?? 0
    uses.set(slug, repeat + 1)
    return `[${heading}](#${slug}${repeat > 0 ? `-${repeat}` : ''})`
  }
  const links = new Map()
  for (const chapter of chapters) {
    links.set(chapter, linkTo(chapter.title))
    for (const record of chapter.records) {
      links.set(record, linkTo(record.name))
      for (const { name } of record.members.filter(hasHeading)) linkTo(`${record.name}.${name}`)
    }
  }
  return links
}

function render(chapters) {
  const links = linksTo(chapters)
  const all = chapters.flatMap(({ records }) => records)
  const firstOf = (symbol) => all.find((record) => record.symbol === symbol)

  function sectionOf(record) {
    const { name, symbol, named, members } = record
    if (firstOf(symbol) !== record) return [`### ${name}`, `This is the same as ${links.get(firstOf(symbol))}.`]
    const related = [...named].map(firstOf).filter((other) => other && other !== record)
    const bullets = members
      .filter((member) => !hasHeading(member))
      .map(({ signatures, text }) => `- ${signatures.map(inline).join(', ')}${text && ` — ${oneLine(text)}`}`)
    return [
      `### ${name}`,
      ...bodyOf(record),
      symbol.name !== name && `Signatures call it \`${symbol.name}\`.`,
      bullets.join('\n'),
      related.length > 0 && `See ${related.map((other) => links.get(other)).join(', ')}.`,
      ...members.filter(hasHeading).flatMap((member) => [`#### ${name}.${member.name}`, ...bodyOf(member)]),
    ]
  }

  const contents = chapters.map((chapter) => {
    const values = chapter.records.filter(({ isValue }) => isValue).map((record) => links.get(record))
    return `- **${links.get(chapter)}**: ${values.join(', ')}`
  })
  const body = chapters.flatMap(({ title, note, records }) => [`## ${title}`, note, ...records.flatMap(sectionOf)])
  return [introduction, contents.join('\n'), ...body].filter(Boolean).join('\n\n')
}

/** The page's text, and the examples that must compile, each as a page that `checkSamples` takes. */
async function makeReference() {
  const { entries, unexported } = readExports(
    entryPoints.filter(({ specifier }) => !describedElsewhere.includes(specifier)),
  )
  const chapters = [
    ...entries.map(({ specifier, records }) => ({ title: `\`${specifier}\``, records })),
    {
      title: 'Other types',
      note: 'The signatures above name these. No entry point exports them.',
      records: unexported,
    },
  ]
  for (const { records } of chapters) records.sort(valuesFirst)
  const style = await prettier.resolveConfig(referenceFile)
  const text = await prettier.format(render(chapters), { ...style, filepath: referenceFile })

  const examples = chapters
    .flatMap(({ records }) => records)
    .flatMap((record) => [record, ...record.members])
    .flatMap((record) => record.examples)
    .filter(({ file }) => compiled.some((place) => path.resolve(file).startsWith(place)))
    .map(({ file, line, lines }) => ({ file, prelude: 'api', prose: [], blocks: [{ language: 'ts', line, lines }] }))
  return { text, examples }
}

/** Reports the page unless it holds the text that the doc comments make. */
function checkReference(text) {
  const file = referenceFile
  if (existsSync(file) && readFileSync(file, 'utf8').replaceAll('\r\n', '\n') === text) return []
  return [{ file, line: 1, message: 'The page is out of date. Run `node scripts/docs/reference.js`.' }]
}

if (require.main === module) makeReference().then(({ text }) => writeFileSync(referenceFile, text))

module.exports = { checkReference, makeReference, referenceFile }
