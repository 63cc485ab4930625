// Type-checks the pages' TypeScript blocks, each as a module of one program.
//
// A name that a sample uses and does not declare is imported for it, from the first of these that has it:
//   1. a sample higher on the page that exports it;
//   2. the page's prelude, test/system/docs/preludes/<page>.ts, and then the shared one, domain.ts;
//   3. an entry point of Varve, unless the sample imports from that one itself.
//
// A sample is a whole file if its first line, or the paragraph before it, names one, such as `src/events/paid.ts`.
// Other samples on the page can import it by that path. Any other relative import is the page's prelude.
const { existsSync, readFileSync } = require('node:fs')
const path = require('node:path')
const ts = require('typescript')
const { root } = require('./page')

const preludes = path.join(root, 'test', 'system', 'docs', 'preludes')

/** Each entry point in package.json, with the source that its declarations are made from. */
const entryPoints = Object.entries(require('../../package.json').exports)
  .filter(([, { types }]) => types)
  .map(([subpath, { types }]) => ({
    specifier: path.posix.join('varve', subpath),
    file: path.join(root, types.replace('dist/', '').replace('.d.ts', '.ts')),
  }))

const options = {
  strict: true,
  noImplicitOverride: true,
  noEmit: true,
  skipLibCheck: true,
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.Preserve,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  moduleDetection: ts.ModuleDetectionKind.Force,
  lib: ['lib.es2023.d.ts'],
  types: ['node'],
  typeRoots: [path.join(root, 'node_modules', '@types')],
  paths: Object.fromEntries(entryPoints.map(({ specifier, file }) => [specifier, [file]])),
}

const parse = (code) => ts.createSourceFile('sample.ts', code, options.target, true)
const samplesOf = (page) => page.blocks.filter(({ language }) => ['ts', 'typescript'].includes(language))

function descendants(node, found = []) {
  found.push(node)
  ts.forEachChild(node, (child) => void descendants(child, found))
  return found
}

/** The names that a statement declares, imports or exports. */
function namesOf(node) {
  if (ts.isIdentifier(node)) return [node.text]
  const parts = node.declarationList?.declarations ??
    node.elements ?? [node.name, node.importClause, node.namedBindings, node.exportClause]
  return parts.filter(Boolean).flatMap(namesOf)
}

function exportsOf(source) {
  const isExported = (statement) =>
    ts.isExportDeclaration(statement) || statement.modifiers?.some(({ kind }) => kind === ts.SyntaxKind.ExportKeyword)
  return source.statements.filter(isExported).flatMap(namesOf)
}

/** The file that the page says a sample is. */
function pathOf(page, block) {
  const previous = page.blocks[page.blocks.indexOf(block) - 1]
  const before = page.prose.filter(({ line }) => line < block.line && line > (previous?.line ?? 0))
  const paragraph = before
    .map(({ text }) => text)
    .join('\n')
    .trim()
    .split('\n\n')
    .at(-1)
  return /^\/\/ ([\w./-]+\.ts)$/.exec(block.lines[0])?.[1] ?? [...paragraph.matchAll(/`([\w./-]+\.ts)`/g)].at(-1)?.[1]
}

/** A page's samples as modules. What is added to one goes on its first line or after its last, so lines keep their numbers. */
function modulesOf(page, index, providerOf) {
  const prelude = path.join(preludes, `${page.prelude ?? path.basename(page.file, '.md').toLowerCase()}.ts`)
  const providers = [{ file: prelude }, { file: path.join(preludes, 'domain.ts') }, ...entryPoints].flatMap(providerOf)
  const folder = path.join(preludes, `page-${index}`)

  return samplesOf(page).map((block) => {
    const text = block.lines.join('\n')
    const isMember = /^(@\S+ )?(static|readonly|private|protected|override|constructor)\b/m.test(text)
    const code = isMember ? `class Fragment { ${text}\n}` : text
    const source = parse(code)
    const named = pathOf(page, block)
    const location = path.join(folder, named ?? 'sample.ts')
    const file = `${location}.${block.line}.ts`

    const imported = source.statements.filter(ts.isImportDeclaration).map(({ moduleSpecifier }) => moduleSpecifier.text)
    const wanted = new Set(
      descendants(source)
        .filter(ts.isIdentifier)
        .map(({ text }) => text),
    )
    for (const name of source.statements.flatMap(namesOf)) wanted.delete(name)
    // Readers copy a whole file as it stands, so it has to bring its own imports.
    const offered =
      named && imported.length > 0 ? [] : providers.filter(({ specifier }) => !imported.includes(specifier))
    const imports = offered.map(({ specifier, names }) => {
      const taken = names.filter((name) => wanted.delete(name))
      return taken.length > 0 ? `import { ${taken.join(', ')} } from ${JSON.stringify(specifier)}; ` : ''
    })

    providers.unshift({ specifier: file.slice(0, -'.ts'.length), names: exportsOf(source) })
    return { file, location, prelude, code: imports.join('') + code, page: page.file, line: block.line }
  })
}

function createProgram(modules) {
  const byFile = new Map(modules.map((sample) => [sample.file, sample]))
  const host = ts.createCompilerHost(options)
  const { readFile } = host
  host.readFile = (file) => byFile.get(path.resolve(file))?.code ?? readFile(file)
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors
  const cache = ts.createModuleResolutionCache(root, host.getCanonicalFileName, options)

  function resolve(specifier, importer) {
    const sample = byFile.get(path.resolve(importer))
    const found = (resolvedFileName) => ({ resolvedModule: { resolvedFileName, extension: ts.Extension.Ts } })
    if (sample && byFile.has(`${specifier}.ts`)) return found(`${specifier}.ts`)
    if (!sample || !specifier.startsWith('.')) return ts.resolveModuleName(specifier, importer, options, host, cache)

    const location = `${path.resolve(path.dirname(importer), specifier).replace(/\.[jt]s$/, '')}.ts`
    const versions = modules.filter((other) => other.location === location)
    const target = versions.findLast(({ line }) => line < sample.line) ?? versions[0]
    if (target) return found(target.file)
    return existsSync(sample.prelude) ? found(sample.prelude) : { resolvedModule: undefined }
  }
  host.resolveModuleNameLiterals = (literals, importer) => literals.map(({ text }) => resolve(text, importer))
  return ts.createProgram([...byFile.keys()], options, host)
}

/** Whatever would let wrong code through. */
function escapesIn(source) {
  const keywords = descendants(source).filter(({ kind }) => kind === ts.SyntaxKind.AnyKeyword)
  return [
    ...keywords.map((node) => [node.getStart(source), 'any']),
    ...[...source.text.matchAll(/@ts-(ignore|nocheck|expect-error)/g)].map((match) => [match.index, match[0]]),
  ].map(([start, escape]) => ({ start, messageText: `\`${escape}\` turns the check off. Write the real type.` }))
}

function checkSamples(pages) {
  const providerOf = ({ file, specifier = file.slice(0, -'.ts'.length) }) =>
    existsSync(file) ? [{ specifier, names: exportsOf(parse(readFileSync(file, 'utf8'))) }] : []
  const modules = pages.flatMap((page, index) => modulesOf(page, index, providerOf))
  const program = createProgram(modules)

  // Varve's own sources are left to `npm run typecheck`.
  const sources = program.getSourceFiles().filter(({ fileName }) => path.resolve(fileName).startsWith(preludes))
  return sources.flatMap((source) => {
    const file = path.resolve(source.fileName)
    const { page = file, line = 1 } = modules.find((sample) => sample.file === file) ?? {}
    const syntax = program.getSyntacticDiagnostics(source)
    const faults = syntax.length > 0 ? syntax : [...program.getSemanticDiagnostics(source), ...escapesIn(source)]
    return faults.map(({ start, messageText }) => ({
      file: page,
      line: line + source.getLineAndCharacterOfPosition(start).line,
      message: ts.flattenDiagnosticMessageText(messageText, '\n'),
    }))
  })
}

module.exports = { checkSamples, descendants, entryPoints, options, samplesOf }
