import { Booster } from '@boostercloud/framework-core'
import { Level } from '@boostercloud/framework-types'

export { Booster, boosterEventDispatcher, boosterServeGraphQL } from '@boostercloud/framework-core'

Booster.configure('production', (config) => {
  config.appName = process.env.BANK_NAME ?? 'bank'
  config.providerPackage = '@boostercloud/framework-provider-aws'
  // Its default is `debug`, which prints every request several times.
  config.logLevel = Level.error
})

Booster.start(__dirname)
