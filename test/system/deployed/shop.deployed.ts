import { randomUUID } from 'node:crypto'
import { setTimeout } from 'node:timers/promises'
import { createClient } from 'graphql-ws'
import WebSocket from 'ws'
import { type DeployedStack, findStack, openAccount } from '../../../lib/hosts/aws/account'
import { connectToFunction } from '../../../lib/hosts/aws/function-client'
import { eventually } from '../../support/server'

const { env } = process
let stack: DeployedStack

beforeAll(async () => {
  stack = await findStack(await openAccount(), env.VARVE_STACK ?? 'varve-shop-production-compute', 'production')
})

function url(output: string, override: string): string {
  if (env[override]) return env[override]
  // An emulator's outputs name hosts at AWS that belong to nobody, or to somebody else.
  if (env.AWS_ENDPOINT_URL) throw new Error(`AWS_ENDPOINT_URL is set, so set ${override} in place of ${output}.`)
  return stack.output(output)
}

async function graphql(query: string): Promise<any> {
  const response = await fetch(url('GraphqlUrl', 'VARVE_GRAPHQL_URL'), {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ query }),
  })
  const body = await response.text()
  if (!response.ok) throw new Error(`${response.status}: ${body}`)
  const { data, errors } = JSON.parse(body)
  if (errors) throw new Error(JSON.stringify(errors))
  return data
}

async function addProduct(stock: number): Promise<string> {
  const id = randomUUID()
  await graphql(`mutation { AddProduct(input: { productId: "${id}", name: "Tea", priceCents: 250, stock: ${stock} }) }`)
  return id
}

const addToCart = (cartId: string, productId: string) =>
  graphql(`mutation { AddToCart(input: { cartId: "${cartId}", productId: "${productId}", quantity: 1 }) }`)

const answers = (query: string, data: object) => eventually(async () => expect(await graphql(query)).toEqual(data))

test('a command is stored, and the next one sees it', async () => {
  const id = await addProduct(1)
  const again = `mutation { AddProduct(input: { productId: "${id}", name: "Tea", priceCents: 1, stock: 1 }) }`
  await expect(graphql(again)).rejects.toThrow('The shop already has')
})

test('a projection follows a command', async () => {
  const id = await addProduct(3)
  await answers(`{ CatalogItem(id: "${id}") { name stock } }`, { CatalogItem: { name: 'Tea', stock: 3 } })
})

test('event handlers confirm an order and reorder what it sold out', async () => {
  const [cartId, productId] = [randomUUID(), await addProduct(1)]
  await addToCart(cartId, productId)
  const { Checkout } = await graphql(`mutation { Checkout(input: { cartId: "${cartId}" }) { orderId } }`)
  await answers(`{ OrderSummary(id: "${Checkout.orderId}") { status } }`, { OrderSummary: { status: 'confirmed' } })
  await answers(`{ CatalogItem(id: "${productId}") { reordered } }`, { CatalogItem: { reordered: true } })
})

test('the command function runs a command once for one key, and still authorizes', async () => {
  const invoke = connectToFunction(stack.output('CommandFunctionName'))
  const input = { productId: randomUUID(), name: 'Tea', priceCents: 250, stock: 1 }
  const request = { command: 'AddProduct', input, idempotencyKey: randomUUID() }
  expect(await invoke(request)).toHaveProperty('result')
  expect(await invoke(request)).toHaveProperty('result')
  expect(await invoke({ command: 'DiscontinueProduct', input: { productId: input.productId } })).toMatchObject({
    error: { code: 'NotAuthorizedError' },
  })
})

/** For an emulator that does not repeat the subprotocol, and sends text in binary frames. */
class LenientSocket extends WebSocket {
  constructor(address: string, protocol: string) {
    super(address, { headers: { 'Sec-WebSocket-Protocol': protocol } })
  }

  override emit(event: string | symbol, ...args: unknown[]): boolean {
    return event === 'message' ? super.emit(event, args[0], false) : super.emit(event, ...args)
  }
}

test('a subscriber hears of a change', async () => {
  const [cartId, productId] = [randomUUID(), await addProduct(1)]
  const webSocketImpl = env.VARVE_LENIENT_WEBSOCKET ? LenientSocket : WebSocket
  const client = createClient({ url: url('WebSocketUrl', 'VARVE_WEBSOCKET_URL'), webSocketImpl, retryAttempts: 0 })
  try {
    const heard = client.iterate({ query: `subscription { OpenCart(id: "${cartId}") { productIds } }` }).next()
    const within = (time: number) => Promise.race([heard, setTimeout(time, undefined, { ref: false })])
    // The protocol does not acknowledge a subscription, so the cart changes until one change is heard.
    let update = await within(1000)
    for (let changes = 0; !update && changes < 10; changes++) {
      ;[update] = await Promise.all([within(3000), addToCart(cartId, productId)])
    }
    expect(update?.value).toEqual({ data: { OpenCart: { productIds: [productId] } } })
  } finally {
    await client.dispose()
  }
})

test('the app reports itself healthy', async () => {
  const response = await fetch(url('HealthUrl', 'VARVE_HEALTH_URL'))
  expect([response.status, await response.text()]).toEqual([200, expect.stringContaining('"UP"')])
})
