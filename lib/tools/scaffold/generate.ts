import path from 'node:path'
import { dasherize, underscore } from 'inflected'
import { relativePath } from '../../build/own-package'
import { readProject } from '../../build/source/project'
import { format } from '../format'
import { type ClassRequest, generators, type Kind } from './classes'
import { readExports } from './exports'
import { parseFields } from './fields'
import { Imports } from './imports'

export interface GenerateOptions extends Omit<ClassRequest, 'fields'> {
  /** `name:type` */
  readonly fields?: readonly string[]
}

const defaultStyle = { semi: false, singleQuote: true, printWidth: 120 }

/** The file for a new class, in the app's own style. Nothing is written. */
export async function generate(
  directory: string,
  kind: Kind,
  options: GenerateOptions,
): Promise<{ file: string; source: string }> {
  const { name } = options
  if (!/^[A-Z][A-Za-z0-9]{0,99}$/.test(name)) {
    throw new Error(`${JSON.stringify(name)} cannot name a class. Use up to 100 letters and digits, as in CreatePost.`)
  }
  if (['Promise', 'Error'].includes(name)) throw new Error(`${name} would hide the built-in. Choose another name.`)
  const fields = parseFields(options.fields ?? [])
  const project = readProject(directory)
  const { folder, write } = generators[kind]
  const file = path.join(project.directory, 'src', folder, `${dasherize(underscore(name))}.ts`)

  const exported = readExports(project).filter((other) => other.file !== file)
  const namesake = exported.find((other) => other.name === name)
  if (namesake) {
    throw new Error(`${relativePath(project.directory, namesake.file)} already exports ${name}. Choose another name.`)
  }
  const imports = new Imports({ name, file }, exported)
  for (const type of fields.flatMap(({ uses }) => uses)) imports.type(type)
  const body = write({ ...options, fields }, imports)

  return { file, source: await format(file, `${imports.print()}\n\n${body}`.trimStart(), defaultStyle) }
}
