import type { AppDescription } from '../lib/build/description'

/** Projections and handlers on AWS are driven by DynamoDB's streams, which no other store feeds. */
export function refuseOwnStore({ ownStore, environment }: AppDescription): void {
  if (!ownStore) return
  throw new Error(
    `"${environment}" sets config.store, but on AWS an app runs on DynamoDB. Set config.store only in environments that run locally or mounted.`,
  )
}
