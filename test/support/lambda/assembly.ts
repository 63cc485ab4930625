import { execFile } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import path from 'node:path'
import { promisify } from 'node:util'

export const root = path.join(__dirname, '../../..')

export interface Resource {
  Type: string
  Properties: any
  DeletionPolicy?: string
  UpdateReplacePolicy?: string
}

export interface Template {
  Resources: Record<string, Resource>
  Outputs?: Record<string, { Value: unknown; Export?: { Name: string } }>
}

export interface Stack {
  name: string
  template: Template
  /** The folder of each zipped asset, by its key in S3. */
  assets: Map<string, string>
}

export interface Assembly {
  /** In the order in which they deploy. */
  stacks: Stack[]
  remove(): void
}

/**
 * Runs the CDK app as the CDK's CLI does: in a process of its own, told by two variables.
 * Template validation is the slowest part of a synth, and is left to test/infra.
 */
export function synthesizeApp(appDirectory: string, environment: string): Promise<Assembly> {
  return assemblyFrom((out) =>
    promisify(execFile)(process.execPath, [path.join(root, 'dist/infra/app.js'), appDirectory], {
      env: {
        ...process.env,
        CDK_VALIDATION: 'false',
        CDK_OUTDIR: out,
        CDK_CONTEXT_JSON: JSON.stringify({ env: environment }),
      },
    }),
  )
}

/** Reads the cloud assembly that `write` puts in a temporary folder. */
export async function assemblyFrom(write: (directory: string) => Promise<unknown>): Promise<Assembly> {
  const directory = mkdtempSync(path.join(tmpdir(), 'varve-assembly-'))
  const remove = () => rmSync(directory, { recursive: true, force: true })
  try {
    await write(directory)
    return { stacks: readStacks(directory), remove }
  } catch (error) {
    remove()
    throw error
  }
}

function readStacks(directory: string): Stack[] {
  const read = (file: string) => JSON.parse(readFileSync(path.join(directory, file), 'utf8'))
  const artifacts: Record<string, any> = read('manifest.json').artifacts
  const isStack = (id: string) => artifacts[id].type === 'aws:cloudformation:stack'
  const afterDependencies = (id: string): string[] => [
    ...artifacts[id].dependencies.filter(isStack).flatMap(afterDependencies),
    id,
  ]

  return [...new Set(Object.keys(artifacts).filter(isStack).flatMap(afterDependencies))].map((id) => {
    const { templateFile, stackName = id } = artifacts[id].properties
    const assets = new Map<string, string>()
    for (const { source, destinations } of Object.values<any>(read(artifacts[`${id}.assets`].properties.file).files)) {
      if (source.packaging !== 'zip') continue
      for (const { objectKey } of Object.values<any>(destinations)) {
        assets.set(objectKey, path.join(directory, source.path))
      }
    }
    return { name: stackName, template: read(templateFile), assets }
  })
}

/** Pairs of logical id and resource. */
export function resourcesOf({ template }: Stack, type: string): [string, Resource][] {
  return Object.entries(template.Resources).filter(([, resource]) => resource.Type === type)
}

/** What the policies of a stack say about a role, by its logical id. */
export function statementsOf(stack: Stack, role: string): any[] {
  return resourcesOf(stack, 'AWS::IAM::Policy')
    .filter(([, { Properties }]) => Properties.Roles.some(({ Ref }: any) => Ref === role))
    .flatMap(([, { Properties }]) => Properties.PolicyDocument.Statement)
}
