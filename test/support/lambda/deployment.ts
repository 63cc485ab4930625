import { DynamoDBStreamsClient } from '@aws-sdk/client-dynamodb-streams'
import { dynamoDBEndpoint } from '../dynamodb'
import { type Assembly, resourcesOf, type Stack, statementsOf, synthesizeApp } from './assembly'
import { DeployedFunction } from './function'
import { HttpApi } from './http-api'
import { Policy } from './policy'
import type { CommandQueue } from './queues'
import { account, References, region } from './references'
import { type Authorize, busArn, Services } from './services'
import { StreamReader } from './stream-reader'
import { StreamSource } from './stream-source'
import { deployTable } from './table'
import { WebSocketApi } from './websocket-api'

/** Synthesizes an app and sets up what its templates describe. For use inside `describeWithDynamoDB`. */
export async function deploy(appDirectory: string, environment: string): Promise<Deployment> {
  const streams = new DynamoDBStreamsClient({ endpoint: await dynamoDBEndpoint() })
  const deployment = new Deployment(await synthesizeApp(appDirectory, environment), streams)
  try {
    await deployment.create()
    return deployment
  } catch (error) {
    await deployment.remove()
    throw error
  }
}

export class Deployment {
  readonly api = new HttpApi()
  /** A function's session token is its name. */
  private readonly authorize: Authorize = ({ headers }, call) =>
    this.functionAt(String(headers['x-amz-security-token'])).authorize(call)
  readonly webSocket = new WebSocketApi(this.authorize)
  readonly services = new Services(this.authorize)
  /** By stack name, then by output name. */
  readonly outputs = new Map<string, Record<string, string>>()
  private readonly exports = new Map<string, string>()
  /** By name and by ARN. */
  private readonly functions = new Map<string, DeployedFunction>()
  private readonly sources: StreamSource[] = []
  private queue: CommandQueue | undefined

  constructor(
    readonly assembly: Assembly,
    private readonly streams: DynamoDBStreamsClient,
  ) {}

  function(entry: string): DeployedFunction {
    return found(
      [...this.functions.values()].find((candidate) => candidate.entry === entry),
      `function ${entry}`,
    )
  }

  source(entry: string): StreamSource {
    return found(
      this.sources.find(({ target }) => target.entry === entry),
      `stream source for ${entry}`,
    )
  }

  get commandQueue(): CommandQueue {
    return found(this.queue, 'command queue')
  }

  /** The body of the API's answer. */
  async graphql(query: string, variables?: object, headers?: Record<string, string>): Promise<any> {
    const { body } = await this.api.request({
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify({ query, variables }),
    })
    return JSON.parse(body)
  }

  /** Delivers stream records, and those that they lead to, until none is left. */
  async settle(): Promise<void> {
    const pump = async (source: StreamSource) => {
      const records = await source.hold()
      await source.deliver(records)
      return records.length
    }
    for (let moved = true; moved;) moved = (await Promise.all(this.sources.map(pump))).some((count) => count > 0)
  }

  async create(): Promise<void> {
    await this.webSocket.listen()
    await this.services.listen()
    for (const stack of this.assembly.stacks) {
      const references = new References(this.exports)
      await this.createTables(stack, references)
      await this.createQueues(stack, references)
      this.createLogGroups(stack, references)
      this.createBuses(stack, references)
      this.createApis(stack, references)
      await this.createFunctions(stack, references)
      this.createRoutes(stack, references)
      this.createSources(stack, references)
      const outputs: Record<string, string> = {}
      for (const [name, { Value, Export }] of Object.entries(stack.template.Outputs ?? {})) {
        outputs[name] = references.resolve(Value)
        if (Export) this.exports.set(Export.Name, outputs[name])
      }
      this.outputs.set(stack.name, outputs)
    }
  }

  /** Fails if a function ever made a call that its policy denies. */
  async remove(): Promise<void> {
    await this.webSocket.close()
    const functions = [...new Set(this.functions.values())]
    await Promise.all(functions.map((deployed) => deployed.remove()))
    await this.services.close()
    this.streams.destroy()
    this.assembly.remove()
    for (const deployed of functions) deployed.checkCalls()
  }

  private async createTables(stack: Stack, references: References): Promise<void> {
    for (const [id, { Properties }] of resourcesOf(stack, 'AWS::DynamoDB::Table')) {
      references.created.set(id, await deployTable(id, references.resolve(Properties)))
    }
  }

  /** Only a FIFO queue holds anything here. For another, a test gives its messages to the function. */
  private async createQueues(stack: Stack, references: References): Promise<void> {
    for (const [id, { Properties }] of resourcesOf(stack, 'AWS::SQS::Queue')) {
      if (Properties.FifoQueue) {
        references.created.set(id, await this.services.queues.create(id, Properties))
        continue
      }
      references.created.set(id, { ref: id, attributes: { Arn: `arn:aws:sqs:${region}:${account}:${id}` } })
    }
  }

  private createLogGroups(stack: Stack, references: References): void {
    for (const [id] of resourcesOf(stack, 'AWS::Logs::LogGroup')) {
      references.created.set(id, {
        ref: id,
        attributes: { Arn: `arn:aws:logs:${region}:${account}:log-group:${id}:*` },
      })
    }
  }

  private createBuses(stack: Stack, references: References): void {
    for (const [id, { Properties }] of resourcesOf(stack, 'AWS::Events::EventBus')) {
      references.created.set(id, { ref: Properties.Name, attributes: { Arn: busArn(Properties.Name) } })
      this.services.buses.set(Properties.Name, [])
    }
  }

  private async createFunctions(stack: Stack, references: References): Promise<void> {
    for (const [id, { Properties }] of resourcesOf(stack, 'AWS::Lambda::Function')) {
      const { Code, Handler, Timeout, Environment, Role } = Properties
      const directory = found(stack.assets.get(Code.S3Key), `asset for ${id}`)
      const properties = references.resolve({ Handler, Timeout, Environment })
      Object.assign(properties.Environment.Variables, {
        AWS_SESSION_TOKEN: id,
        AWS_ENDPOINT_URL: this.services.endpoint,
        AWS_ENDPOINT_URL_EVENTBRIDGE: this.services.endpoint,
        AWS_ENDPOINT_URL_APIGATEWAYMANAGEMENTAPI: this.webSocket.managementEndpoint,
      })
      const policy = new Policy(references.resolve(statementsOf(stack, Role['Fn::GetAtt'][0])))
      const deployed = await DeployedFunction.deploy(properties, directory, policy)
      const arn = `arn:aws:lambda:${region}:${account}:function:${id}`
      references.created.set(id, { ref: id, attributes: { Arn: arn } })
      this.functions.set(id, deployed).set(arn, deployed)
    }
  }

  private createApis(stack: Stack, references: References): void {
    for (const [id, { Properties }] of resourcesOf(stack, 'AWS::ApiGatewayV2::Api')) {
      if (Properties.ProtocolType === 'WEBSOCKET') this.webSocket.id = id
      references.created.set(id, { ref: id, attributes: { ApiEndpoint: 'https://api.invalid' } })
    }
  }

  private createRoutes(stack: Stack, references: References): void {
    for (const [id] of resourcesOf(stack, 'AWS::ApiGatewayV2::Integration')) {
      references.created.set(id, { ref: id, attributes: {} })
    }
    for (const [, { Properties }] of resourcesOf(stack, 'AWS::ApiGatewayV2::Route')) {
      const integrationId = references.resolve(Properties.Target).replace('integrations/', '')
      const { IntegrationUri, PayloadFormatVersion } = stack.template.Resources[integrationId].Properties
      // A WebSocket API names the function inside the path of Lambda's Invoke.
      const target = this.functionAt(references.resolve(IntegrationUri).replace(/^.*\/functions\/|\/invocations$/g, ''))
      if (!PayloadFormatVersion) this.webSocket.routes.set(Properties.RouteKey, target)
      else this.api.routes.push({ key: Properties.RouteKey, payloadVersion: PayloadFormatVersion, target })
    }
  }

  private createSources(stack: Stack, references: References): void {
    for (const [, { Properties }] of resourcesOf(stack, 'AWS::Lambda::EventSourceMapping')) {
      const mapping = references.resolve(Properties)
      const target = this.functionAt(mapping.FunctionName)
      if (mapping.EventSourceArn.endsWith('.fifo')) this.queue = this.services.queues.feed(mapping, target)
      if (mapping.EventSourceArn.startsWith('arn:aws:sqs:')) continue
      for (const action of ['DescribeStream', 'GetShardIterator', 'GetRecords']) {
        target.authorize({ action: `dynamodb:${action}`, resource: mapping.EventSourceArn })
      }
      const reader = new StreamReader(this.streams, mapping.EventSourceArn, mapping.StartingPosition)
      this.sources.push(new StreamSource(mapping, reader, target))
    }
  }

  functionAt(nameOrArn: string): DeployedFunction {
    return found(this.functions.get(nameOrArn), `function ${nameOrArn}`)
  }
}

function found<T>(value: T | undefined, what: string): T {
  if (value === undefined) throw new Error(`The templates have no ${what}.`)
  return value
}
