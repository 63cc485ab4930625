import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import path from 'node:path'
import { toError } from '../../base/errors'
import { missingPeers, packOwnCopy } from './own-copy'
import { run } from './run'
import { locateTemplate, renderTemplate, type TemplateFile } from './template'

export interface NewProject {
  readonly directory: string
  readonly author?: string
  readonly description?: string
  readonly license?: string
  readonly packageManager: string
  readonly template?: string
}

type Dependencies = Record<string, string> | undefined

/** Refuses a folder that cannot hold a new project, and returns the project's name. */
export function checkDirectory(directory: string): string {
  const name = path.basename(path.resolve(directory))
  if (!/^[a-z0-9][a-z0-9._-]{0,213}$/.test(name) || ['varve', 'node_modules'].includes(name)) {
    throw new Error(
      `${JSON.stringify(name)} cannot name a project. Use lower-case letters, digits and - _ . as in my-app, and not "varve".`,
    )
  }
  const entry = statSync(directory, { throwIfNoEntry: false })
  if (entry && (!entry.isDirectory() || readdirSync(directory).some((file) => file !== '.git'))) {
    throw new Error(`${directory} exists, and is not an empty folder. Choose another name.`)
  }
  return name
}

/** Works out every file before it writes one, so that a bad template leaves nothing behind. */
export function writeProject(project: NewProject): void {
  const { directory, author = '', description = '', license = '', packageManager } = project
  const name = checkDirectory(directory)
  const scratch = mkdtempSync(path.join(tmpdir(), 'varve-create-'))
  try {
    const varve = varveScript(packageManager)
    const values = { name, PROJECT_NAME: name, author, description, license, packageManager, varve }
    const files = renderTemplate(locateTemplate(project.template, scratch), new Map(Object.entries(values)))
    const manifest = readManifest(files.get('package.json'))

    const tarball = packOwnCopy(path.join(scratch, 'varve'))
    const vendored = `vendor/${path.basename(tarball)}`
    files.set(vendored, { content: readFileSync(tarball) })
    for (const group of ['devDependencies', 'peerDependencies', 'optionalDependencies']) {
      delete (manifest[group] as Dependencies)?.varve
    }
    const listed = Object.keys({
      ...(manifest.dependencies as Dependencies),
      ...(manifest.devDependencies as Dependencies),
    })
    manifest.devDependencies = {
      ...Object.fromEntries(missingPeers(listed)),
      ...(manifest.devDependencies as Dependencies),
    }
    manifest.dependencies = { ...(manifest.dependencies as Dependencies), varve: `file:${vendored}` }
    manifest.scripts = { ...(manifest.scripts as Dependencies), varve: 'varve' }
    for (const [key, value] of Object.entries({ name, author, description, license })) {
      manifest[key] = value || manifest[key] || undefined
    }
    files.set('package.json', { content: `${JSON.stringify(manifest, undefined, 2)}\n` })

    for (const [relative, { content, mode }] of files) {
      const file = path.join(directory, relative)
      mkdirSync(path.dirname(file), { recursive: true })
      writeFileSync(file, content, { mode, flag: 'wx' })
    }
  } finally {
    rmSync(scratch, { recursive: true, force: true })
  }
}

/** How to run the project's own Varve. Unlike `npx varve`, a script never falls back on a registry. */
export function varveScript(packageManager: string): string {
  return `${packageManager} run varve${packageManager === 'npm' ? ' --' : ''}`
}

/** A project inside a repository stays part of that one. */
export function initializeGit(directory: string): void {
  try {
    run('git', ['rev-parse', '--git-dir'], directory)
  } catch {
    run('git', ['init', '--quiet'], directory)
  }
}

function readManifest(file: TemplateFile | undefined): Record<string, unknown> {
  if (!file) throw new Error('The template has no package.json. Give the folder of a whole project.')
  try {
    return { ...(JSON.parse(file.content.toString()) as object) }
  } catch (cause) {
    throw new Error(`The template's package.json is not valid JSON: ${toError(cause).message}`, { cause })
  }
}
