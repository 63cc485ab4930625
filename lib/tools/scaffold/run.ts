import { spawnSync } from 'node:child_process'

/** Runs a program without a shell. Its output is shown if `loud`, and otherwise only when it fails. */
export function run(program: string, args: readonly string[], cwd: string, { loud = false } = {}): string {
  // On Windows the package managers are batch files, which need a shell. No text of the user's is passed to them.
  const shell = process.platform === 'win32' && program !== 'git'
  const { error, status, stdout, stderr } = spawnSync(program, args, {
    cwd,
    shell,
    encoding: 'utf8',
    stdio: loud ? 'inherit' : 'pipe',
  })
  if (error) throw new Error(`Cannot run ${program} (${error.message}). Is it installed?`, { cause: error })
  if (status !== 0) throw new Error(`\`${program} ${args[0]}\` failed. ${stderr ?? ''}`.trim())
  return stdout ?? ''
}
