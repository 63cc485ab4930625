import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import { runInNewContext } from 'node:vm'
import { writeProject } from '../../../lib/tools/scaffold/create'
import { renderTemplate } from '../../../lib/tools/scaffold/template'

const scratch = mkdtempSync(path.join(tmpdir(), 'varve-create-test-'))
const awkward = 'O\'Neil "Jr" \\ `${1}` $& */ {{name}}\nSecond line'

function folderOf(name: string, files: Record<string, string>): string {
  const folder = path.join(scratch, name)
  mkdirSync(folder)
  for (const [file, text] of Object.entries(files)) writeFileSync(path.join(folder, file), text)
  return folder
}

afterAll(() => rmSync(scratch, { recursive: true, force: true }))

test("an app from a git template depends on a packed copy of this Varve, never on the template's", () => {
  const manifest = { dependencies: { varve: '^1', zod: '^4' }, devDependencies: { varve: '^1', constructs: '10.9.0' } }
  const template = folderOf('starter', { 'package.json': JSON.stringify(manifest), 'package-lock.json': '{}' })
  const git = (...args: string[]) =>
    execFileSync('git', ['-c', 'user.name=A', '-c', 'user.email=a@example.com', ...args], { cwd: template })
  git('init', '--quiet')
  git('add', '.')
  git('commit', '--quiet', '--no-gpg-sign', '-m', 'Start')

  const directory = path.join(scratch, 'my-app')
  writeProject({ directory, author: awkward, packageManager: 'npm', template: pathToFileURL(template).href })

  const written = JSON.parse(readFileSync(path.join(directory, 'package.json'), 'utf8'))
  expect(written).toEqual({
    name: 'my-app',
    author: awkward,
    scripts: { varve: 'varve' },
    dependencies: { varve: expect.stringMatching(/^file:vendor\/varve-.*\.tgz$/), zod: '^4' },
    devDependencies: { 'aws-cdk-lib': expect.stringMatching(/^\^2\./), constructs: '10.9.0' },
  })
  const packed = execFileSync('tar', ['-tzf', written.dependencies.varve.slice(5)], { cwd: directory }).toString()
  expect(packed).toContain('package/dist/lib/tools/cli/main.js')
  expect(packed).toContain('package/dist/vendor/LICENSES.txt')
  expect(packed).toContain('package/lib/tools/scaffold/template/.gitignore.template')
  expect(existsSync(path.join(directory, 'package-lock.json'))).toBe(false)
})

test("a user's text stays text in JSON and in source", () => {
  const template = folderOf('texts', {
    'a.json': '["{{author}}"]',
    'a.js.template': '/* {{author}} */ [\'{{author}}\', "{{author}}", `{{author}}`] // {{author}}',
    'a.md': '{{author}} {{unknown}}',
  })
  const files = renderTemplate(template, new Map([['author', awkward]]))
  const text = (file: string) => files.get(file)!.content.toString()
  expect(JSON.parse(text('a.json'))).toEqual([awkward])
  expect([...runInNewContext(text('a.js'))]).toEqual([awkward, awkward, awkward])
  expect(text('a.md')).toBe(`${awkward} {{unknown}}`)
})

test('a folder that holds something is left alone', () => {
  const directory = folderOf('taken', { 'notes.txt': 'mine' })
  expect(() => writeProject({ directory, packageManager: 'npm' })).toThrow(/not an empty folder/)
})

test.each([
  ['a name that npm would refuse', 'My App', undefined, /cannot name a project/],
  ['a template that is nowhere', 'lost', 'no/such-folder', /neither a folder nor a git URL/],
  ['a template without a package.json', 'bare', folderOf('empty', {}), /has no package.json/],
])('%s is refused, and nothing is written', (_, name, template, message) => {
  const directory = path.join(scratch, name)
  expect(() => writeProject({ directory, template, packageManager: 'npm' })).toThrow(message)
  expect(existsSync(directory)).toBe(false)
})
