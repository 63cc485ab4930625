import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { writeApp } from '../../support/domain'
import { varveBin } from '../../support/server'
import { ledgerDirectory } from '../../client/ledger'

const root = path.join(__dirname, '../../..')

function run(cwd: string, ...args: string[]) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' })
  return { status, output: stdout + stderr }
}

describe('varve codegen', () => {
  const compilerOptions = { strict: true, noEmit: true, target: 'es2022', module: 'nodenext', types: [] }
  const web = writeApp({
    'uses.ts': fs.readFileSync(path.join(__dirname, 'uses.ts'), 'utf8'),
    'tsconfig.json': JSON.stringify({ compilerOptions }),
  })
  const codegen = (file: string, ...flags: string[]) =>
    run(ledgerDirectory, varveBin, 'codegen', '--out', path.join(web, file), ...flags)

  beforeAll(() => {
    fs.mkdirSync(path.join(web, 'node_modules'))
    fs.symlinkSync(root, path.join(web, 'node_modules/varve'))
    expect(codegen('api.ts')).toEqual({ status: 0, output: expect.stringContaining('Wrote') })
  })

  it("writes types under which a browser project's good uses compile, and its bad ones do not", () => {
    expect(run(web, require.resolve('typescript/bin/tsc'), '--skipLibCheck')).toEqual({ status: 0, output: '' })
  })

  it('fails a check of a file that is out of date, and leaves the file', () => {
    const stale = fs.readFileSync(path.join(web, 'api.ts'), 'utf8').replace('bigint', 'number')
    fs.writeFileSync(path.join(web, 'stale.ts'), stale)
    expect(codegen('stale.ts', '--check')).toEqual({ status: 1, output: expect.stringContaining('out of date') })
    expect(fs.readFileSync(path.join(web, 'stale.ts'), 'utf8')).toBe(stale)
  })

  it('passes a check of a file that differs only in layout', () => {
    const prettier = path.join(root, 'node_modules/prettier/bin/prettier.cjs')
    const { output } = run(web, prettier, '--single-quote', '--print-width=40', 'api.ts')
    expect(output).not.toBe(fs.readFileSync(path.join(web, 'api.ts'), 'utf8'))
    fs.writeFileSync(path.join(web, 'pretty.ts'), output)
    expect(codegen('pretty.ts', '--check')).toEqual({ status: 0, output: expect.stringContaining('up to date') })
  })

  it('does not overwrite a file that it did not write', () => {
    expect(codegen('uses.ts')).toEqual({ status: 1, output: expect.stringContaining('was not written by') })
  })
})
