import { execFile } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import path from 'node:path'
import { writeApp } from '../../support/domain'
import { describeWithDynamoDB } from '../../support/dynamodb'
import { startControlPlane } from '../../support/lambda/control-plane'
import { deploy } from '../../support/lambda/deployment'
import { eventually, startServer, varveBin } from '../../support/server'
import { type Edits, schoolFiles } from './school'

function varve(cwd: string, args: string, env: Record<string, string> = {}) {
  return new Promise<{ code: unknown; stdout: string }>((resolve) => {
    execFile(
      process.execPath,
      [varveBin, ...args.split(' ')],
      { cwd, env: { ...process.env, ...env } },
      (error, stdout) => resolve({ code: error?.code ?? 0, stdout }),
    )
  })
}

function edit(directory: string, edits: Edits): void {
  for (const [name, text] of Object.entries(schoolFiles(edits))) writeFileSync(path.join(directory, name), text)
}

test('after a constant has changed, verify reports the row and leaves it, and varve start mends it', async () => {
  const directory = writeApp(schoolFiles())
  const data = path.join(directory, '.varve/data/local')
  let server = await startServer(directory, { data })
  const score = (text: string) =>
    eventually(async () => expect((await server.graphql('{ Score(id: "c") { text } }')).data.Score).toEqual({ text }))
  try {
    for (const times of [120, 10]) await server.graphql(`mutation { Visit(input: { id: "c", times: ${times} }) }`)
    await score('130')
    await server.stop()

    edit(directory, { points: 10 })
    const finding = { code: 1, stdout: expect.stringContaining('The row Score "c" differs in text') }
    expect([await varve(directory, 'verify'), await varve(directory, 'verify')]).toEqual([finding, finding])

    server = await startServer(directory, { data })
    expect((await server.graphql('mutation { Points(input: { id: "c" }) }')).data.Points).toBe(1300)
    await eventually(() => expect(server.output()).toContain('makes the rows of Score'))
    await score('1300')

    edit(directory, { points: 10, label: 'x' })
    await score('x1300')
  } finally {
    await server.stop()
  }
})

describeWithDynamoDB('On a deployed app', () => {
  test('diff and deploy name what becomes stale, and accept declares it harmless', async () => {
    const directory = writeApp(schoolFiles())
    const aws = await deploy(directory, 'production')
    const controlPlane = await startControlPlane(aws)
    const env = { AWS_ENDPOINT_URL: controlPlane.endpoint, CDK_HOME: path.join(directory, '.cdk') }
    // With --version the CDK does nothing.
    const said = async (verb: string) => (await varve(directory, `${verb} -e production -- --version`, env)).stdout
    try {
      await aws.graphql('mutation { Visit(input: { id: "c" }) Name(input: { ids: ["c"], name: "n" }) }')
      await aws.settle()

      edit(directory, { label: 'x', copy: true })
      for (const verb of ['diff', 'deploy']) {
        expect((await said(verb)).match(/^(Score|Copy|Seat|Roll) \w+ \w+/gm)).toEqual([
          'Score becomes stale',
          'Copy is new',
        ])
      }
      expect(await varve(directory, 'accept Score -e production --next', env)).toEqual({
        code: 0,
        stdout: 'The rows of Score will count as up to date.\n',
      })
      expect(await said('diff')).not.toContain('Score')
    } finally {
      await controlPlane.close()
      await aws.remove()
    }
  }, 400_000)
})
