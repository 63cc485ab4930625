import { execFileSync } from 'node:child_process'
import path from 'node:path'
import { gzipSync } from 'node:zlib'
import { buildSync } from 'esbuild'

const root = path.join(__dirname, '../..')

function bundle(contents: string) {
  const { outputFiles, metafile } = buildSync({
    stdin: { contents, resolveDir: root },
    absWorkingDir: root,
    bundle: true,
    minify: true,
    platform: 'browser',
    format: 'esm',
    write: false,
    metafile: true,
  })
  return { text: outputFiles[0].text, inputs: Object.keys(metafile.inputs) }
}

test('the client bundles for a browser in under 10 KB gzipped, from nothing but its ES module and graphql-ws', () => {
  const { text, inputs } = bundle("export * from 'varve/client'")
  expect(inputs.filter((file) => !/^<stdin>|graphql-ws\//.test(file))).toEqual(['dist/lib/client/index.mjs'])
  expect(gzipSync(text).length).toBeLessThan(10_000)
})

test('a bundle that uses only ClientError holds nothing else', () => {
  const { text } = bundle("export { ClientError } from 'varve/client'")
  expect(text).toContain('ClientError')
  expect(text.length).toBeLessThan(300)
})

test('Node has one ClientError, whether it is imported or required', () => {
  const script = `import('varve/client').then((it) => console.log(it.ClientError === require('varve/client').ClientError))`
  expect(execFileSync(process.execPath, ['-e', script], { cwd: root, encoding: 'utf8' })).toMatch(/true/)
})
