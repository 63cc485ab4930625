// Puts into dist/ what Varve ships of other packages, so that an app does not install them and all that they need:
// GraphiQL and React for the console, and the SDK of the MCP server. dist/vendor/LICENSES.txt has their licences.
const { createHash } = require('node:crypto')
const fs = require('node:fs')
const { createRequire } = require('node:module')
const path = require('node:path')
const { buildSync } = require('esbuild')

const root = path.join(__dirname, '..')
const folder = path.join(root, 'dist/vendor')
const licenceFile = path.join(folder, 'LICENSES.txt')
const sdk = { source: 'lib/tools/mcp/sdk.ts', compiled: 'dist/lib/tools/mcp/sdk.js' }
const notices = 'scripts/vendor-notices.txt'

const browserFiles = {
  'graphiql.css': 'node_modules/graphiql/graphiql.min.css',
  'graphiql.js': 'node_modules/graphiql/graphiql.min.js',
  'react.js': 'node_modules/react/umd/react.production.min.js',
  'react-dom.js': 'node_modules/react-dom/umd/react-dom.production.min.js',
}

const read = (file) => fs.readFileSync(path.resolve(root, file), 'utf8')
const exists = (file) => fs.existsSync(path.resolve(root, file))

/** Does nothing when dist/ was made from the same inputs. */
function vendor() {
  const inputs = ['package-lock.json', __filename, notices, sdk.source].map(read).join('')
  // The stamp is in the bundle itself, so it is gone whenever tsc has written that file anew.
  const stamp = `// The licences are in dist/vendor/LICENSES.txt. ${createHash('sha256').update(inputs).digest('hex')}`
  if (exists(licenceFile) && exists(sdk.compiled) && read(sdk.compiled).startsWith(stamp)) return

  fs.rmSync(folder, { recursive: true, force: true })
  fs.mkdirSync(folder)
  for (const [name, file] of Object.entries(browserFiles)) fs.writeFileSync(path.join(folder, name), read(file))

  const { metafile } = buildSync({
    absWorkingDir: root,
    entryPoints: [sdk.source],
    outfile: sdk.compiled,
    banner: { js: stamp },
    bundle: true,
    minify: true,
    keepNames: true,
    platform: 'node',
    target: 'node20',
    metafile: true,
  })
  fs.rmSync(path.join(root, `${sdk.compiled}.map`), { force: true })

  // The browser builds come bundled, so every package that they depend on is counted in.
  const packages = new Set(Object.values(browserFiles).flatMap(packageOf))
  for (const from of packages) for (const dependency of dependenciesOf(from)) packages.add(dependency)
  for (const bundled of Object.keys(metafile.inputs).flatMap(packageOf)) packages.add(bundled)
  const texts = [...[...packages].sort().map(licenceOf), read(notices)]
  fs.writeFileSync(licenceFile, texts.join(`\n${'='.repeat(80)}\n\n`))
}

function packageOf(file) {
  return /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []
}

function dependenciesOf(from) {
  const { dependencies, peerDependencies } = JSON.parse(read(`${from}/package.json`))
  return Object.keys({ ...dependencies, ...peerDependencies }).flatMap((name) => {
    const places = createRequire(path.join(root, from, 'index.js')).resolve.paths(name) ?? []
    const found = places.map((place) => path.join(place, name)).find(exists)
    return found ? path.relative(root, found).replaceAll(path.sep, '/') : []
  })
}

function licenceOf(from) {
  const { name, version, license } = JSON.parse(read(`${from}/package.json`))
  const files = fs.readdirSync(path.join(root, from)).filter((file) => /^(licen[cs]e|notice)/i.test(file))
  const texts = files.map((file) => read(`${from}/${file}`))
  return `${name} ${version}\n\n${texts.join('\n') || `It has no licence file, and declares: ${license}\n`}`
}

module.exports = { vendor }
