import { type DynamoDBProxy, startDynamoDBProxy } from '../dynamodb-proxy'
import { Instance } from './instance'
import { type Call, dynamoDBCalls, type Policy } from './policy'

/** Lambda would start more. These are enough to race, and few enough for a small machine. */
const concurrency = 4

/** An `AWS::Lambda::Function`: a pool of processes, which reach DynamoDB through a proxy of their own. */
export class DeployedFunction {
  /** What its processes have printed. */
  log = ''
  /** The calls that its policy does not allow. While there is one, every invocation fails. */
  readonly denied: string[] = []
  /** How far the clocks of the processes that start from now on are ahead, in milliseconds. */
  clockAhead = 0
  private readonly checked = new WeakSet<object>()
  private readonly instances = new Set<Instance>()
  private idle: Instance[] = []
  private readonly waiting: (() => void)[] = []

  private constructor(
    private readonly properties: any,
    private directory: string,
    readonly policy: Policy,
    readonly proxy: DynamoDBProxy,
  ) {}

  static async deploy(properties: any, directory: string, policy: Policy): Promise<DeployedFunction> {
    return new DeployedFunction(properties, directory, policy, await startDynamoDBProxy())
  }

  /** `graphql` for the handler `graphql.handler`. */
  get entry(): string {
    return this.properties.Handler.split('.')[0]
  }

  get processes(): number {
    return this.instances.size
  }

  /** Calls that do not overlap go to the same process, so the second finds it warm. */
  async invoke(event: unknown): Promise<any> {
    while (this.idle.length === 0 && this.instances.size >= concurrency) {
      await new Promise<void>((resolve) => this.waiting.push(resolve))
    }
    const instance = this.idle.pop() ?? this.start()
    try {
      return await instance.invoke(event).finally(() => this.checkCalls())
    } catch (cause) {
      throw new Error(`${this.entry} failed: ${(cause as Error).message}\n${this.log.slice(-4000)}`, { cause })
    } finally {
      if (instance.alive) this.idle.push(instance)
      else this.instances.delete(instance)
      this.waiting.shift()?.()
    }
  }

  authorize(call: Call): boolean {
    const allowed = this.policy.allows(call)
    if (!allowed) this.denied.push(`${call.action} on ${call.resource} ${call.leadingKeys?.[0] ?? ''}`.trim())
    return allowed
  }

  /** Throws if a call was denied, even one whose failure the function would have hidden or retried. */
  checkCalls(): void {
    const { requests } = this.proxy
    for (const request of requests.slice(requests.findLastIndex((it) => this.checked.has(it)) + 1)) {
      this.checked.add(request)
      for (const call of dynamoDBCalls(request)) this.authorize(call)
    }
    if (this.denied.length > 0)
      throw new Error(`The policy of ${this.entry} denies ${[...new Set(this.denied)].join(', ')}`)
  }

  /** The DynamoDB operations that the function asks for during `work`. */
  async requestsDuring(work: () => Promise<unknown>): Promise<string[]> {
    const before = this.proxy.requests.length
    await work()
    return this.proxy.requests.slice(before).map(({ operation }) => operation)
  }

  /** Kills every process, so the next invocation starts cold. */
  async restart(): Promise<void> {
    const instances = [...this.instances]
    this.instances.clear()
    this.idle = []
    await Promise.all(instances.map((instance) => instance.stop()))
  }

  /** Runs another bundle from now on, as a deploy or a rollback does. */
  async updateCode(directory: string): Promise<void> {
    this.directory = directory
    await this.restart()
  }

  async remove(): Promise<void> {
    await this.restart()
    await this.proxy.close()
  }

  private start(): Instance {
    const { Handler, Timeout = 3, Environment } = this.properties
    const offline = Object.entries(process.env).filter(([name]) => name.startsWith('AWS_'))
    const instance = new Instance({
      directory: this.directory,
      handler: Handler,
      timeoutSeconds: Timeout,
      variables: {
        ...Object.fromEntries(offline),
        AWS_ENDPOINT_URL_DYNAMODB: this.proxy.endpoint,
        CLOCK_AHEAD: String(this.clockAhead),
        ...Environment?.Variables,
      },
      log: (text) => (this.log += text),
    })
    this.instances.add(instance)
    return instance
  }
}
