import { JwksUriTokenVerifier, Varve, type VarveConfig } from 'varve'
import { importFiles } from 'varve/import-files'

/** Your Cognito user pool and its app client. Until they are here, nobody is a manager in production. */
const cognito = { issuer: '', clientId: '' }

/** Anyone may ask at /sensor/health/, so it answers with statuses only. */
function enableHealth(config: VarveConfig): void {
  for (const indicator of Object.values(config.sensorConfiguration.health.varve)) {
    indicator.enabled = true
    indicator.details = false
  }
}

// The local server needs no verifier: it accepts what `varve token --role Manager` prints.
Varve.configure('local', (config: VarveConfig) => {
  config.appName = 'shop'
  enableHealth(config)
})

Varve.configure('production', (config: VarveConfig) => {
  config.appName = 'varve-shop'
  // On a laptop: varve import-file data/products.csv --event ProductAdded
  config.plugins = [importFiles({ folders: { products: { event: 'ProductAdded' } } })]
  enableHealth(config)
  if (cognito.issuer) {
    const keys = `${cognito.issuer}/.well-known/jwks.json`
    const checks = { audience: cognito.clientId, tokenUse: 'access' } as const
    config.tokenVerifiers = [new JwksUriTokenVerifier(cognito.issuer, keys, 'cognito:groups', checks)]
  }
})
