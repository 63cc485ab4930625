import { execFileSync } from 'node:child_process'
import { symlinkSync } from 'node:fs'
import path from 'node:path'
import { writeApp } from '../../support/domain'
import { root } from '../../support/lambda/assembly'

const commit = 'e605841'

/** Compiles version 0.1.0 from the repository's history, and returns its command. */
export function installFirstRelease(): string {
  const directory = writeApp({})
  const archive = execFileSync('git', ['archive', commit], { cwd: root, maxBuffer: 2 ** 28 })
  execFileSync('tar', ['-x', '-C', directory], { input: archive })
  symlinkSync(path.join(root, 'node_modules'), path.join(directory, 'node_modules'))
  execFileSync(process.execPath, ['scripts/compile.js'], { cwd: directory })
  return path.join(directory, 'bin/varve.js')
}

/** The bundle that a command builds of some files. */
export function bundleOf(varve: string, files: Record<string, string>): string {
  const directory = writeApp(files)
  execFileSync(process.execPath, [varve, 'build', '-e', 'production'], { cwd: directory, stdio: 'pipe' })
  return path.join(directory, '.varve/bundle')
}
