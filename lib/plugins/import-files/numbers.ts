import type { DecimalMark } from './options'

function pattern(mark: string, group: string): RegExp {
  // Groups of two are India's: 12,34,567.
  const grouped = `[1-9]\\d{0,2}(?:[${group} '’]\\d{3})+|[1-9]\\d?(?:[${group}]\\d\\d)+[${group}]\\d{3}`
  return new RegExp(`^(?=[${mark}]?\\d)(${grouped}|\\d*)(?:[${mark}](\\d+))?(e[+-]?\\d+)?$`, 'i')
}

const maxLength = 1000
const patterns = { point: pattern('.', ','), comma: pattern(',', '.') }

/** The number as JavaScript writes it, if the text is one with this decimal mark. */
export function readNumber(text: string, decimal: DecimalMark): string | undefined {
  if (text.length > maxLength) return undefined
  const plain = text.replace(/\s/g, ' ').replace('−', '-')
  const negative = /^-(.+)$|^(.+)-$|^\((.+)\)$/.exec(plain)
  const match = patterns[decimal].exec(negative ? negative.slice(1).join('') : plain.replace(/^\+/, ''))
  if (!match) return undefined
  const [, whole = '', fraction, exponent = ''] = match
  return `${negative ? '-' : ''}${whole.replace(/\D/g, '') || '0'}${fraction ? `.${fraction}` : ''}${exponent}`
}
