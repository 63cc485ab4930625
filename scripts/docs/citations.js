const { existsSync, readFileSync } = require('node:fs')
const path = require('node:path')
const { root } = require('./page')

const placeholder = /%[sdijp]/

/** Whether a test file has the title, as it stands or with a value of its `each` table in a placeholder. */
function hasTitle(source, title) {
  const fits = (template) => {
    const [start, end] = template.split(placeholder)
    const value = title.slice(start.length, title.length - end.length)
    return title.startsWith(start) && title.endsWith(end) && source.includes(value)
  }
  const templates = [...source.matchAll(/\(\s*(['"])(.*?)\1,/g)].map(([, , text]) => text)
  const usable = templates.map((text) => text.replace(' (%#)', '')).filter((text) => placeholder.test(text))
  return source.includes(title) || usable.some(fits)
}

function faultOf(name, title) {
  const file = path.join(root, 'test', name)
  if (!name || !existsSync(file)) return `There is no test/${name}.`
  if (!hasTitle(readFileSync(file, 'utf8'), title)) return `No test in test/${name} is named "${title}".`
}

/** Checks each table with the columns File and Test. A row without a file continues the one above. */
function checkCitations(page) {
  const problems = []
  let cited
  for (const { text, line } of page.prose) {
    const [, file, title] = text.split('|').map((cell) => cell.trim())
    if (file === 'File' && title === 'Test') cited = ''
    else if (!text.startsWith('|')) cited = undefined
    else if (cited !== undefined && !/^[-:]+$/.test(file)) {
      cited = file.replaceAll('`', '') || cited
      const message = faultOf(cited, title)
      if (message) problems.push({ file: page.file, line, message })
    }
  }
  return problems
}

module.exports = { checkCitations }
