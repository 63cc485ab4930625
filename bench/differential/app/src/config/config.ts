import { Booster, PublicKeyTokenVerifier } from '@boostercloud/framework-core'
import { BoosterConfig, Level } from '@boostercloud/framework-types'

Booster.configure('production', (config: BoosterConfig): void => {
  config.appName = 'depot'
  config.providerPackage = '@boostercloud/framework-provider-aws'
  config.logLevel = Level.error
  config.assets = ['assets']
  config.defaultResponseHeaders = { 'x-depot': 'north' }
  const publicKey = process.env.DEPOT_PUBLIC_KEY ?? ''
  config.env.DEPOT_PUBLIC_KEY = publicKey
  config.tokenVerifiers = [new PublicKeyTokenVerifier('depot', Promise.resolve(publicKey), 'roles')]
})
