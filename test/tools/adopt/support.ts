import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { varveBin } from '../../support/server'

export const root = path.join(__dirname, '../../..')

export type Files = Record<string, string | Buffer>

/** Gives a function that writes an app into a new folder. Call it at the top of a test file. */
export function useApps() {
  const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'varve-adopt-test-')))
  afterAll(() => fs.rmSync(scratch, { recursive: true, force: true }))
  return (files: Files, base?: string): string => {
    const folder = path.join(fs.mkdtempSync(path.join(scratch, 'case-')), 'app')
    if (base) fs.cpSync(base, folder, { recursive: true, filter: (it) => path.basename(it) !== '.varve' })
    for (const [name, text] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true })
      fs.writeFileSync(path.join(folder, name), text)
    }
    return folder
  }
}

export function filesIn(folder: string): Record<string, string> {
  const names = fs.readdirSync(folder, { recursive: true, encoding: 'utf8' })
  const files = names.filter((name) => fs.statSync(path.join(folder, name)).isFile())
  return Object.fromEntries(files.map((name) => [name, fs.readFileSync(path.join(folder, name), 'utf8')]))
}

function node(cwd: string, ...args: string[]) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' })
  return { status, output: stdout + stderr }
}

export const varve = (folder: string, ...args: string[]) => node(folder, varveBin, ...args)

/** The lines under one heading of the list that adopt prints. */
export function listed(output: string, heading: string): string[] {
  const section = output.split('\n\n').find((it) => it.startsWith(heading)) ?? ''
  return section
    .split('\n')
    .slice(1)
    .flatMap((line) => line.trim() || [])
}

/** Runs tsc on the app's own tsconfig.json, with Varve installed and neither framework. */
export function typeCheck(folder: string) {
  const modules = path.join(folder, '../node_modules')
  fs.mkdirSync(path.join(modules, '@types'), { recursive: true })
  fs.symlinkSync(root, path.join(modules, 'varve'))
  for (const name of ['@types/node', 'tslib']) {
    fs.symlinkSync(path.join(root, 'node_modules', name), path.join(modules, name))
  }
  // The apps were written for TypeScript 5, which has these two defaults.
  const defaults = ['--types', 'node', '--noUncheckedSideEffectImports', 'false']
  return node(folder, require.resolve('typescript/bin/tsc'), '--noEmit', ...defaults)
}
