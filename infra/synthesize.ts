import { mkdir, mkdtemp, rm } from 'node:fs/promises'
import path from 'node:path'
import { App } from 'aws-cdk-lib'
import type { AppDescription } from '../lib/build/description'
import { buildApp } from '../lib/build/build'
import type { Problem } from '../lib/model/model-error'
import { stackNames } from './names'
import { readRestoredTables } from './restored'
import { ComputeStack, DataStack } from './stacks'

export interface SynthesisOptions {
  /** The app's folder. */
  readonly directory: string
  readonly environment: string
  /** The default is cdk.out in the app's folder. */
  readonly outDirectory?: string
}

export interface Synthesis {
  /** The cloud assembly. */
  readonly directory: string
  /** In the order in which they deploy. */
  readonly stacks: string[]
  readonly warnings: readonly Problem[]
  readonly description: AppDescription
}

/** Builds an app and writes its cloud assembly. It needs no credentials and makes no request. */
export function synthesize({ directory, environment, outDirectory }: SynthesisOptions): Promise<Synthesis> {
  const app = createCdkApp(path.resolve(outDirectory ?? path.join(directory, 'cdk.out')))
  return synthesizeInto(app, { directory, environment })
}

/** The flags are here and not in cdk.json, so that the CDK's CLI and `varve synth` make the same templates. */
export function createCdkApp(outdir?: string): App {
  return new App({
    outdir,
    autoSynth: false,
    analyticsReporting: false,
    postCliContext: {
      '@aws-cdk/core:validateAgainstDefaultRules': true,
      // An import keeps the data stack from being deleted under the functions.
      '@aws-cdk/core:defaultCrossStackReferences': 'strong',
      'aws:cdk:disable-asset-staging': false,
    },
  })
}

export async function synthesizeInto(
  app: App,
  { directory, environment }: Omit<SynthesisOptions, 'outDirectory'>,
): Promise<Synthesis> {
  // The assembly takes a copy of the bundle, and .varve/bundle may be in use by a local server.
  const workDirectory = path.resolve(directory, '.varve')
  await mkdir(workDirectory, { recursive: true })
  const scratch = await mkdtemp(path.join(workDirectory, 'synth-'))
  try {
    const outDirectory = path.join(scratch, 'bundle')
    const { bundleDirectory, description } = await buildApp({ directory, environment, outDirectory })
    const names = stackNames(description.appName, environment)
    const { tables } = new DataStack(app, names.data, { restored: readRestoredTables(directory, environment) })
    new ComputeStack(app, names.compute, {
      build: { bundleDirectory, description },
      tables,
      directory: path.resolve(directory),
    })
    return {
      directory: app.synth().directory,
      stacks: [names.data, names.compute],
      warnings: description.warnings,
      description,
    }
  } finally {
    await rm(scratch, { recursive: true, force: true })
  }
}
