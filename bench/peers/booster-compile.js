const { spawnSync } = require('node:child_process')
const { createHash } = require('node:crypto')
const { cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } = require('node:fs')
const path = require('node:path')
const { buildFolder } = require('./install')

/**
 * Compiles a copy of an app as `boost build` does, and returns the copy's folder, which has `dist/index.js`.
 * The app's tsconfig.json must name Booster's transformer. An unchanged app is not compiled again.
 */
function compileWithBooster(app) {
  const { name } = JSON.parse(readFileSync(path.join(app, 'package.json'), 'utf8'))
  const copy = path.join(buildFolder, 'booster', name)
  const stamp = path.join(copy, 'digest')
  const digest = digestOf(app)
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return copy

  rmSync(copy, { recursive: true, force: true })
  cpSync(app, copy, { recursive: true })
  const tspc = path.join(__dirname, '../node_modules/ts-patch/bin/tspc.js')
  const { status, stdout, stderr } = spawnSync(process.execPath, [tspc], { cwd: copy, encoding: 'utf8' })
  if (status !== 0) throw new Error(`Booster could not compile ${app}:\n${stdout}${stderr}`)
  writeFileSync(stamp, digest)
  return copy
}

function digestOf(app) {
  const hash = createHash('sha256').update(readFileSync(path.join(__dirname, '../package-lock.json')))
  for (const name of readdirSync(app, { recursive: true }).sort()) {
    const file = path.join(app, name)
    if (statSync(file).isFile()) hash.update(name).update(readFileSync(file))
  }
  return hash.digest('hex')
}

module.exports = { compileWithBooster }
