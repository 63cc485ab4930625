import { isUtf8 } from 'node:buffer'
import { lstatSync, readdirSync, readFileSync, statSync } from 'node:fs'
import path from 'node:path'
import { packageRoot } from '../../build/own-package'
import { run } from './run'

export interface TemplateFile {
  readonly content: string | Buffer
  readonly mode?: number
}

// A lockfile is left behind, since it would pin the template's own Varve.
const notCopied = /^(\.git|node_modules|\.varve|cdk\.out|package-lock\.json|pnpm-lock\.yaml|yarn\.lock|bun\.lockb?)$/

/** The folder of a template: Varve's own, a local one, or a git URL that is cloned into `scratch`. */
export function locateTemplate(template: string | undefined, scratch: string): string {
  if (template === undefined) return path.join(packageRoot, 'lib/tools/scaffold/template')
  if (statSync(template, { throwIfNoEntry: false })?.isDirectory()) return template
  if (!/^((git\+)?(https?|ssh|git|file):\/\/|\w+@[\w.-]+:)/.test(template)) {
    throw new Error(`The template ${JSON.stringify(template)} is neither a folder nor a git URL.`)
  }
  const [url = '', branch] = template.replace(/^git\+/, '').split('#')
  run('git', ['clone', '--depth=1', ...(branch ? [`--branch=${branch}`] : []), '--', url, 'template'], scratch)
  return path.join(scratch, 'template')
}

/** By relative path, less any `.template` ending, and with each `{{name}}` filled in. */
export function renderTemplate(folder: string, values: ReadonlyMap<string, string>): Map<string, TemplateFile> {
  const files = new Map<string, TemplateFile>()
  const visit = (relative: string): void => {
    const source = path.join(folder, relative)
    const entry = lstatSync(source)
    if (entry.isDirectory()) return list(relative)
    if (!entry.isFile()) throw new Error(`The template's ${relative} is a link or a device. Make it a plain file.`)
    const file = relative.replace(/\.template$/, '')
    const bytes = readFileSync(source)
    const content = isUtf8(bytes) ? fill(bytes.toString(), file, values) : bytes
    files.set(file, { content, mode: entry.mode | 0o600 })
  }
  const list = (relative: string): void => {
    for (const name of readdirSync(path.join(folder, relative))) {
      if (!notCopied.test(name)) visit(path.join(relative, name))
    }
  }
  list('')
  return files
}

function fill(text: string, file: string, values: ReadonlyMap<string, string>): string {
  return text.replace(/\{\{(\w+)\}\}/g, (placeholder, name: string) => {
    const value = values.get(name)
    return value === undefined ? placeholder : escapeFor(file, value)
  })
}

/** In source, a value cannot end the string, template literal or comment that it is put in. */
function escapeFor(file: string, value: string): string {
  if (/\.jsonc?$/.test(file)) return JSON.stringify(value).slice(1, -1)
  if (!/\.[cm]?[jt]sx?$/.test(file)) return value
  return value.replace(
    /["'`\\$*\p{Cc}\u2028\u2029]|^\//gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}
