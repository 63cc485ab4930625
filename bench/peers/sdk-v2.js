const AWS = require('aws-sdk')

/** Version 2 of the SDK, which Booster uses. It does not read `AWS_ENDPOINT_URL`, and left alone it would call AWS. */
function localSdk() {
  const endpoint = process.env.AWS_ENDPOINT_URL
  if (!endpoint) throw new Error('AWS_ENDPOINT_URL is not set, so the SDK would call AWS. Call useEndpoint first.')
  AWS.config.update({ endpoint })
  return AWS
}

module.exports = { localSdk }
