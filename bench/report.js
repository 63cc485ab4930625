const os = require('node:os')
const { median, quantile } = require('./sampling')

const columns = ['Varve', 'Floor', 'Castore', 'Booster']

const tests = {
  'at most': (value, bound) => value <= bound,
  'at least': (value, bound) => value >= bound,
  under: (value, bound) => value < bound,
  over: (value, bound) => value > bound,
}

const number = (value) =>
  value.toLocaleString('en', value < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 })

/** Gathers what the measures find, and prints it as Markdown. */
class Report {
  #figures = []
  #targets = []
  #notes = []

  /** `samples` has a list for each side that took part. */
  figure(title, samples) {
    const cell = (list) => {
      if (!list) return ''
      const [low, high] = [0.25, 0.75].map((share) => number(quantile(list, share)))
      return number(median(list)) + (low === high ? '' : ` (${low}–${high})`)
    }
    this.#figures.push([title, ...columns.map((name) => cell(samples[name]))])
  }

  /** A bound is a pair such as `['at most', 1.3]`. There is no row if `value` is absent, as when a side was left out. */
  target(title, value, required, goal) {
    if (value === undefined) return
    const verdict = ([test, bound]) =>
      `${test} ${number(bound)}: ${tests[test](value, bound) ? 'reached' : '**missed**'}`
    this.#targets.push([title, number(value), verdict(required), verdict(goal)])
  }

  note(text) {
    this.#notes.push(text)
  }

  toString() {
    return [
      `${machine()} Each figure is a median, with its quartiles in brackets.`,
      table(['Measure', ...columns], this.#figures),
      table(['Target', 'Measured', 'Must reach', 'Goal'], this.#targets),
      ...this.#notes,
    ].join('\n\n')
  }
}

function machine() {
  const memory = Math.round(os.totalmem() / 2 ** 30)
  const processor = `${os.availableParallelism()} cores of ${os.cpus()[0].model.trim()}`
  return `Node ${process.versions.node} on ${os.type()} ${os.arch()}, ${processor}, ${memory} GiB.`
}

function table(head, rows) {
  const widths = head.map((_, at) => Math.max(3, ...[head, ...rows].map((row) => row[at].length)))
  const line = (cells) => `| ${cells.map((cell, at) => cell.padEnd(widths[at])).join(' | ')} |`
  return [head, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n')
}

module.exports = { machine, number, Report, table }
