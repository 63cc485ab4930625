const { existsSync } = require('node:fs')
const path = require('node:path')
const { readPage } = require('./page')

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(page) {
  const anchors = new Set()
  for (const { text } of page.prose) {
    const heading = /^#+ +(.*)/.exec(text)?.[1].replace(/\]\(.*?\)/g, '')
    if (!heading) continue
    const slug = heading
      .trim()
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-')
    let anchor = slug
    for (let repeat = 1; anchors.has(anchor); repeat++) anchor = `${slug}-${repeat}`
    anchors.add(anchor)
  }
  return anchors
}

function faultOf(page, target) {
  const [name, anchor] = target.split('#').map(decodeURIComponent)
  const file = name ? path.resolve(path.dirname(page.file), name) : page.file
  if (!existsSync(file)) return `The link to ${target} names no file.`
  if (anchor && file.endsWith('.md') && !anchorsOf(readPage(file)).has(anchor)) {
    return `The link to ${target} names no heading.`
  }
}

/** Finds relative links and images that lead nowhere. Addresses with a scheme are never fetched. */
function checkLinks(page) {
  return page.prose.flatMap(({ text, line }) =>
    [...text.replace(/`[^`]*`/g, '').matchAll(/(?:\]\(|^\[[^\]^]+\]: +|\b(?:src|href)=")([^\s)"]+)/g)]
      .filter(([, target]) => !/^[a-z]+:/.test(target))
      .map(([, target]) => ({ file: page.file, line, message: faultOf(page, target) }))
      .filter(({ message }) => message),
  )
}

module.exports = { checkLinks }
