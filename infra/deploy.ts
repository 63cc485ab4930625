import { spawn } from 'node:child_process'
import { once } from 'node:events'

export interface CdkRun {
  readonly verb: 'deploy' | 'diff' | 'destroy'
  /** The cloud assembly's folder. */
  readonly assembly: string
  readonly region: string
  readonly args: readonly string[]
}

/** Runs the CDK's command line that Varve was installed with, on this terminal. Resolves to its exit code. */
export async function runCdk({ verb, assembly, region, args }: CdkRun): Promise<number> {
  // Given a folder as its app, the CDK reads the assembly there and starts no shell either.
  const argv = [require.resolve('aws-cdk/bin/cdk'), verb, '--app', assembly, '--no-notices', ...args]
  const env = {
    ...process.env,
    // The CDK has other rules than the SDK for finding a region.
    AWS_REGION: region,
    CDK_DISABLE_CLI_TELEMETRY: 'true',
    CDK_DISABLE_VERSION_CHECK: 'true',
  }
  const [code] = (await once(spawn(process.execPath, argv, { env, stdio: 'inherit' }), 'exit')) as [number | null]
  return code ?? 1
}
