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

/** These packages do not export their browser builds, so the files are found beside package.json. */
function packaged(type: string, name: string, file: string): Asset {
  return { type, read: () => readFile(path.join(path.dirname(require.resolve(`${name}/package.json`)), file)) }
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
  ['/console/vendor/graphiql.css', packaged('text/css', 'graphiql', 'graphiql.min.css')],
  ['/console/vendor/graphiql.js', packaged('text/javascript', 'graphiql', 'graphiql.min.js')],
  ['/console/vendor/react.js', packaged('text/javascript', 'react', 'umd/react.production.min.js')],
  ['/console/vendor/react-dom.js', packaged('text/javascript', 'react-dom', 'umd/react-dom.production.min.js')],
])

export function findAsset(urlPath: string): Asset | undefined {
  return assets.get(urlPath)
}
