const { readFileSync } = require('node:fs')
const path = require('node:path')

const root = path.join(__dirname, '..', '..')

/** Splits a Markdown file into fenced blocks and lines of prose. A block's `line` is that of its first line of code. */
function readPage(file) {
  const prose = []
  const blocks = []
  let open
  for (const [index, text] of readFileSync(file, 'utf8').split(/\r?\n/).entries()) {
    const [, indent, fence, language] = /^(\s*)(`{3,}|~{3,})\s*(\w*)[^`]*$/.exec(text) ?? []
    if (open && fence?.startsWith(open.fence) && !language) open = undefined
    else if (open) open.lines.push(text.replace(open.indent, ''))
    else if (fence) blocks.push((open = { indent, fence, language, line: index + 2, lines: [] }))
    else prose.push({ text, line: index + 1 })
  }
  return { file, prose, blocks }
}

module.exports = { readPage, root }
