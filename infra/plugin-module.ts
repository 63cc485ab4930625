import { createRequire } from 'node:module'
import path from 'node:path'
import { compileFunction } from 'node:vm'
import { type BuildOptions, buildSync } from 'esbuild'
import { resolveOwn } from '../lib/build/own-package'

const requireOwn = createRequire(__filename)

/** Loads `infrastructure.module` as the app's folder sees it. It is synchronous, since a construct cannot wait. */
export function loadPluginModule(name: string, directory: string): unknown {
  const own = /^(varve\/([\w-]+))\/aws$/.exec(name)
  if (own && resolveOwn(own[1] as string)) return requireOwn(`./${own[2]}`)
  if (name.startsWith('varve/')) throw new Error('Varve has no such plugin.')

  const options = {
    absWorkingDir: directory,
    entryPoints: [name],
    platform: 'node',
    format: 'cjs',
    logLevel: 'silent',
    write: false,
    metafile: true,
  } satisfies BuildOptions
  const [input = name] = Object.keys(buildSync(options).metafile.inputs)
  const file = path.resolve(directory, input)
  const requireNear = createRequire(file)
  if (!/\.[cm]?tsx?$/.test(file)) return requireNear(file)

  const [compiled] = buildSync({ ...options, entryPoints: [file], bundle: true, packages: 'external' }).outputFiles
  // One copy of the CDK makes the whole stack, and the app need not have installed it.
  const load = (id: string): unknown =>
    (/^(aws-cdk-lib|constructs|varve)(\/|$)/.test(id) ? requireOwn : requireNear)(id)
  const loaded = { exports: {} }
  const scope = {
    module: loaded,
    exports: loaded.exports,
    require: load,
    __filename: file,
    __dirname: path.dirname(file),
  }
  Reflect.apply(
    compileFunction(compiled?.text ?? '', Object.keys(scope), { filename: file }),
    undefined,
    Object.values(scope),
  )
  return loaded.exports
}
