import { readFile } from 'node:fs/promises'
import path from 'node:path'
import { packageRoot } from '../../build/own-package'

export interface Asset {
  readonly type: string
  read(): Promise<Uint8Array>
}

const pageFolder = path.join(packageRoot, 'lib/hosts/console/page')

function own(type: string, file: string): Asset {
  return { type, read: () => readFile(path.join(pageFolder, file)) }
}

/** scripts/vendor.js copies these into the package, so that no app installs GraphiQL and React. */
function vendored(type: string, file: string): Asset {
  return { type, read: () => readFile(path.join(packageRoot, 'dist/vendor', file)) }
}

/** Bundled when it is first asked for, so a start pays nothing for it. */
function script(entry: string): Asset {
  let bundled: Uint8Array | undefined
  async function bundle(): Promise<Uint8Array> {
    const { runEsbuild } = await import('../../build/bundle/esbuild')
    const entryPoints = [path.join(pageFolder, entry)]
    const { outputFiles } = await runEsbuild({ entryPoints, bundle: true, target: 'es2022', tsconfigRaw: {} })
    return Buffer.concat(outputFiles.map(({ contents }) => contents))
  }
  return { type: 'text/javascript', read: async () => (bundled ??= await bundle()) }
}

/** A closed list: no part of a request ever becomes part of a file's path. */
const assets = new Map<string, Asset>([
  ['/', own('text/html', 'index.html')],
  ['/console/icon.svg', own('image/svg+xml', 'icon.svg')],
  ['/console/page.css', own('text/css', 'page.css')],
  ['/console/parts.css', own('text/css', 'parts.css')],
  ['/console/views.css', own('text/css', 'views.css')],
  ['/console/page.js', script('main.ts')],
  ['/console/graphiql', own('text/html', 'graphiql.html')],
  ['/console/graphiql.js', script('graphiql.ts')],
  ['/console/vendor/graphiql.css', vendored('text/css', 'graphiql.css')],
  ['/console/vendor/graphiql.js', vendored('text/javascript', 'graphiql.js')],
  ['/console/vendor/react.js', vendored('text/javascript', 'react.js')],
  ['/console/vendor/react-dom.js', vendored('text/javascript', 'react-dom.js')],
])

export function findAsset(urlPath: string): Asset | undefined {
  return assets.get(urlPath)
}
