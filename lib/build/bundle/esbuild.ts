import { build, type BuildFailure, type BuildOptions, type Message, type Metafile, type OutputFile } from 'esbuild'
import { ModelError, type Problem } from '../../model/model-error'

/** Builds in memory, and reports what esbuild refuses as mistakes in the app. */
export async function runEsbuild(options: BuildOptions): Promise<{ outputFiles: OutputFile[]; metafile: Metafile }> {
  try {
    return await build({ ...options, write: false, metafile: true })
  } catch (error) {
    const { errors } = error as Partial<BuildFailure>
    throw errors?.length ? new ModelError(errors.map(toProblem)) : error
  }
}

function toProblem({ location, text }: Message): Problem {
  const fix = text.startsWith('Could not resolve') ? '. Correct the path, or install the package' : ''
  return { at: location ? `${location.file}:${location.line}` : 'src', message: `${text}${fix}.` }
}
