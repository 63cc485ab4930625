import { type TokenVerifier, Varve, type VarveConfig } from 'varve'

/** Takes `Authorization: Bearer manager` at its word, so it belongs on a laptop only. */
const pretendManager: TokenVerifier = {
  verify: async (token) => {
    if (token !== 'manager') throw new Error('Unknown token')
    return { header: {}, payload: { sub: 'manager' } }
  },
  toUserEnvelope: ({ payload }) => ({ username: 'manager', roles: ['Manager'], claims: payload }),
}

Varve.configure('local', (config: VarveConfig) => {
  config.tokenVerifiers = [pretendManager]
})

// Until your identity provider's verifier is in config.tokenVerifiers, nobody is a manager here.
Varve.configure('production', (config: VarveConfig) => {
  config.appName = 'varve-shop'
})
