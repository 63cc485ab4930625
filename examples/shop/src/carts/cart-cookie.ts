import type { Register, UUID } from 'varve'

export function rememberCart(register: Register, cartId: UUID): void {
  register.responseHeaders['Set-Cookie'] = `cart=${Buffer.from(cartId).toString('base64url')}; HttpOnly; SameSite=Lax`
}

export function rememberedCart(register: Register): UUID | undefined {
  const { cookie = '' } = (register.context?.request.headers ?? {}) as { cookie?: string }
  const value = /(?:^|;\s*)cart=([\w-]+)/.exec(cookie)?.[1]
  return value && Buffer.from(value, 'base64url').toString()
}
