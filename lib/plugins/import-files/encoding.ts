import iconv from 'iconv-lite'
import { quote, Refusal, setting } from './options'

export const utf8 = 'utf-8'
const western = 'windows-1252'

/** The longer first: UTF-32's mark starts with UTF-16's. */
const byteOrderMarks = {
  fffe0000: 'utf-32le',
  '0000feff': 'utf-32be',
  efbbbf: utf8,
  fffe: 'utf-16le',
  feff: 'utf-16be',
}
const otherFormats = { '504b0304': 'a workbook or a zip archive', d0cf11e0: 'an Excel workbook', '1f8b': 'compressed' }

/** What the first bytes say of the encoding. Nothing, for UTF-8 without a mark and for code pages. */
export function markedEncoding(head: Buffer): string | undefined {
  const hex = head.toString('hex', 0, 4)
  const lookUp = (table: Record<string, string>): string | undefined =>
    Object.entries(table).find(([start]) => hex.startsWith(start))?.[1]
  const format = lookUp(otherFormats)
  if (format) throw new Refusal(`The file is ${format}. Save it as CSV or JSON Lines.`)
  const unmarked = /^(?!00)..00/.test(hex) ? 'utf-16le' : /^00(?!00)../.test(hex) ? 'utf-16be' : undefined
  return lookUp(byteOrderMarks) ?? unmarked
}

/** The encoding to read a file in once it has proved not to be UTF-8. */
export function fallbackEncoding(given: string = western): string {
  if (/^utf-?8$/i.test(given)) return utf8
  if (iconv.encodingExists(given) && iconv.encode('\r\n', given).length === 2) return given
  throw new Refusal(`${quote(given)} is no code page. Name one such as windows-1250. UTF-16 needs no option.`)
}

/** What other code pages look like when they are read as Windows-1252, and Western European text seldom does. */
const misread = new RegExp(
  [
    '[\\x81-\\x9f\\ufffd]', // unassigned
    '[À-ÿ]{3}|[¡-¿×÷ƒ†‡ˆ‰˜][¡-ÿƒ†‡ˆ‰˜]', // Cyrillic, Greek, Hebrew, Arabic and East Asian text
    '[ÂÃÄÅ][¡-¿€‚ƒ„…†‡ˆ‰‹Œ‘’“”•–—˜™›œ]|â€', // UTF-8 in part of the file
    '\\p{L}[¡-¬¯-³¶¸-¿×÷ˆ‰˜“”…Œ]\\p{Ll}|[£¥³¹¼¾¯±¶Œ]\\p{Ll}|\\p{L}[‚„ƒ†‡¹]', // a sign in a word: Polish, DOS
    '[ŠšŽžŸðþýÐÞÝ]|[ìù]\\p{L}|[aeoy][èøæ]|iæ|[èøæÈØÆ][aeiouáí]|ñ(?![aeiouáéíóú])', // Central European, Turkish, Mac
  ].join('|'),
  'u',
)

/** A file does not say which code page it has. Windows-1252 is assumed only as long as the text bears that out. */
export function checkWestern(lines: readonly string[], firstLine: number): void {
  for (const [index, text] of lines.entries()) {
    const at = /[^\0-\x7f]/.test(text) ? text.search(misread) : -1
    if (at < 0) continue
    throw new Refusal(
      `Line ${firstLine + index} has ${quote(text.slice(Math.max(at - 20, 0), at + 20))} if the file is Windows-1252, ` +
        `but it may have another code page. Save it as UTF-8, or give ${setting('encoding', 'windows-1252')}, ` +
        'or windows-1250, windows-1251, macintosh, cp850 or whichever it is. With utf-8, rows with stray bytes go to the report.',
    )
  }
}
