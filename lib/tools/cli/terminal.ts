import { Console } from 'node:console'
import { createInterface } from 'node:readline'
import { Writable } from 'node:stream'
import { oneLine, printable } from '../../runtime/telemetry/printable'

/** Each text is one line, whatever it holds. */
export function printLines(...lines: string[]): void {
  for (const line of lines) process.stdout.write(`${oneLine(line)}\n`)
}

export function printJson(value: unknown): void {
  process.stdout.write(`${printable(JSON.stringify(value, undefined, 2))}\n`)
}

/** Sends what the app logs to stderr, made printable, and so keeps stdout for the command's answer. */
export function divertConsole(): void {
  const stream = new Writable({
    write(chunk: Buffer, _, done) {
      process.stderr.write(printable(chunk.toString()))
      done()
    },
  })
  Object.assign(console, new Console(stream))
}

/** Asks on stderr. Ctrl-C and the end of the input give an empty answer. */
export function prompt(question: string): Promise<string> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr })
  return new Promise((resolve) => {
    terminal.once('close', () => resolve(''))
    terminal.question(printable(question), (answer) => {
      resolve(answer.trim())
      terminal.close()
    })
  })
}

export function count(number: number, noun: string): string {
  return `${number.toLocaleString('en')} ${noun}${number === 1 ? '' : 's'}`
}
