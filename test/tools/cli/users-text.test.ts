import { spawnSync } from 'node:child_process'
import path from 'node:path'
import { writeApp } from '../../support/domain'
import { eventually, startServer, varveBin } from '../../support/server'

const text = 'a\nFORGED\n    at FORGED (x.js:1:1)\r\x1b[2J\x9b2J\u202e'
const escaped = 'a\\nFORGED\\n    at FORGED (x.js:1:1)\\u000d\\u001b[2J\\u009b2J\\u202e'

const directory = writeApp({
  'src/app.ts': `
    import { Command, Entity, Event, EventHandler, getLogger, Query, reduces, type Register, Varve } from 'varve'
    @Event export class Said {
      constructor(readonly text: string) {}
      entityID() { return this.text }
    }
    @Entity export class Speech {
      id = 'a'
      @reduces(Said) static said() { return new Speech() }
    }
    @EventHandler(Said) export class Refuse {
      static async handle({ text }: Said) { throw new Error(text) }
    }
    @Command({ authorize: 'all' }) export class Say {
      constructor(readonly text: string) {}
      static async handle({ text }: Say, register: Register) {
        const logger = getLogger(Varve.config)
        logger.info('said ' + text, text, { text, failure: new Error(text), all: [new Error(text)] })
        logger.warn('many', new AggregateError([new Error(text)], text), new DOMException(text))
        register.events(new Said(text))
      }
    }
    @Query({ authorize: 'all' }) export class Fail {
      constructor(readonly text: string) {}
      static async handle({ text }: Fail): Promise<number> {
        void Promise.reject(new Error('stray ' + text))
        throw new TypeError('bug ' + text, { cause: new Error('cause ' + text) })
      }
    }
    Varve.configure('local', (config) => { config.consumerAttempts = 1 })
    Varve.configure('json', () => {})`,
})
const data = path.join(directory, 'data')

function varve(...words: string[]): string {
  const { stdout, stderr } = spawnSync(process.execPath, [varveBin, ...words, '--data', data], { cwd: directory })
  return `${stdout}${stderr}`
}

function expectOnlyText(output: string): void {
  expect(output).toContain('FORGED')
  expect(output).not.toMatch(/^\s*(at )?FORGED/m)
  expect(output).not.toMatch(/(?!\n)[\p{Cc}\p{Bidi_Control}]/u)
}

test("newlines and terminal escapes in a user's text stay text in the local log and the command line's output", async () => {
  const server = await startServer(directory, { data })
  try {
    await server.graphql('mutation ($text: String!) { Say(input: { text: $text }) }', { text })
    await server.graphql('query ($text: String!) { Fail(input: { text: $text }) }', { text })
    await eventually(() => {
      for (const word of ['said', 'TypeError: bug', 'cause', 'stray'])
        expect(server.output()).toContain(`${word} ${escaped}`)
      expect(server.output()).toMatch(/Refuse/)
    })
  } finally {
    await server.stop()
  }
  expectOnlyText(server.output())
  expect(server.output()).toMatch(/^ +at .*handle/m)

  expect(varve('failures', 'list')).toContain(`Error: ${escaped}`)
  const say = ['invoke', 'Say', JSON.stringify({ text })]
  for (const words of [
    ['failures', 'retry', '--all'],
    ['failures', 'skip', text],
    ['export'],
    say,
    [...say, '-e', 'json'],
  ]) {
    expectOnlyText(varve(...words))
  }
})
