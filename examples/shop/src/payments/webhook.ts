import { createHmac, timingSafeEqual } from 'node:crypto'
import { Route, type RouteContext, type RouteRequest, type RouteUser, type UUID, Varve } from 'varve'
import { PaymentProvider } from '../roles'
import { RecordPayment } from './commands'

/** A real shop would fetch it from Secrets Manager. Until it does, every webhook is refused outside `local`. */
function signingSecret(): string | undefined {
  return Varve.config.environmentName === 'local' ? 'local-secret' : undefined
}

function bySignature({ headers, rawBody }: RouteRequest): RouteUser | undefined {
  const secret = signingSecret()
  if (!secret) return undefined
  const expected = createHmac('sha256', secret).update(rawBody).digest()
  const given = Buffer.from(headers.get('x-signature') ?? '', 'hex')
  const isSigned = given.length === expected.length && timingSafeEqual(given, expected)
  return isSigned ? { username: 'payment-provider', roles: [PaymentProvider] } : undefined
}

@Route({ method: 'POST', path: '/webhooks/payments', authenticate: bySignature, authorize: [PaymentProvider] })
export class PaymentWebhook {
  constructor(
    /** The provider's own, and the same when it delivers again. */
    readonly id: string,
    readonly orderId: UUID,
    readonly cents: number,
  ) {}

  static async handle({ id, orderId, cents }: PaymentWebhook, route: RouteContext): Promise<void> {
    await route.dispatch(RecordPayment, { orderId, cents }, { idempotencyKey: id })
  }
}
