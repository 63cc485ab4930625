import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { text } from 'node:stream/consumers'
import type { Deployment } from './deployment'

/** Answers CloudFormation's DescribeStacks and Lambda's Invoke for a deployment, on loopback. */
export async function startControlPlane(deployment: Deployment) {
  const server = createServer(async (request, response) => {
    const body = await text(request)
    const name = /\/functions\/([^/]+)\/invocations/.exec(request.url!)?.[1]
    if (name) {
      try {
        response.end(JSON.stringify(await deployment.functionAt(name).invoke(JSON.parse(body))))
      } catch (error) {
        const errorMessage = (error as Error).message
        response.writeHead(200, { 'x-amz-function-error': 'Unhandled' }).end(JSON.stringify({ errorMessage }))
      }
      return
    }
    const outputs = deployment.outputs.get(new URLSearchParams(body).get('StackName')!)
    if (!outputs) {
      const error = '<Error><Code>ValidationError</Code><Message>Stack does not exist</Message></Error>'
      return void response.writeHead(400).end(`<ErrorResponse>${error}</ErrorResponse>`)
    }
    const members = Object.entries(outputs).map(
      ([key, value]) => `<member><OutputKey>${key}</OutputKey><OutputValue>${value}</OutputValue></member>`,
    )
    const stacks = `<Stacks><member><Outputs>${members.join('')}</Outputs></member></Stacks>`
    response.end(
      `<DescribeStacksResponse><DescribeStacksResult>${stacks}</DescribeStacksResult></DescribeStacksResponse>`,
    )
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return {
    endpoint: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => new Promise((closed) => server.close(closed).closeAllConnections()),
  }
}
