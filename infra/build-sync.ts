import { spawnSync } from 'node:child_process'
import path from 'node:path'
import type { Build, BuildRequest } from '../lib/build/build'
import { packageRoot } from '../lib/build/own-package'

const script = `
const [builder, request] = process.argv.slice(1)
const answer = (message) => process.stdout.write(JSON.stringify(message))
require(builder).buildApp(JSON.parse(request)).then((build) => answer({ build }), (error) => answer({ failure: error.message }))
`

/** A constructor cannot wait, and esbuild's plugins are asynchronous. So the build gets a process of its own. */
export function buildAppSync(request: BuildRequest): Build {
  const builder = path.join(packageRoot, 'dist/lib/build/build.js')
  const { stdout, stderr, error, status } = spawnSync(
    process.execPath,
    ['--eval', script, '--', builder, JSON.stringify(request)],
    { encoding: 'utf8', maxBuffer: Infinity },
  )
  if (error || status !== 0) throw new Error(`The build of ${request.directory} broke off. ${error?.message ?? stderr}`)
  const answer = JSON.parse(stdout) as { build: Build } | { failure: string }
  if ('failure' in answer) throw new Error(answer.failure)
  return answer.build
}
