import path from 'node:path'
import { pathToFileURL } from 'node:url'

/** Where the app's assets are: its own folder on a developer's machine, and the bundle's once it is deployed. */
export const appRoot = process.env.VARVE_APP_DIRECTORY ?? __dirname

/** What a source file would know of its place if it had not been bundled. `src/` is as deep as `dist/` was. */
export function placeOf(file: string): { filename: string; dirname: string; url: string } {
  const filename = path.join(appRoot, file)
  return { filename, dirname: path.dirname(filename), url: pathToFileURL(filename).href }
}
