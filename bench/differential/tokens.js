const { generateKeyPairSync, sign } = require('node:crypto')

const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 })

function bearer(sub, claims) {
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url')
  const text = `${encode({ alg: 'RS256', typ: 'JWT' })}.${encode({ iss: 'depot', sub, email: sub, ...claims })}`
  return `Bearer ${text}.${sign('sha256', Buffer.from(text), privateKey).toString('base64url')}`
}

const tokens = {
  ada: bearer('ada', { roles: ['Customer'], verified: true }),
  bob: bearer('bob', { roles: 'Customer' }),
  bare: bearer('cy', {}).replace('Bearer ', ''),
  clerk: bearer('clerk', { roles: ['Clerk'] }),
  expired: bearer('ada', { roles: ['Customer'], exp: 1 }),
  early: bearer('ada', { roles: ['Customer'], nbf: 4e9 }),
  foreign: bearer('ada', { roles: ['Customer'], iss: 'elsewhere' }),
}

/** Both the headers of a request and the payload of `connection_init`. */
function credentialsOf(caller) {
  return caller ? { Authorization: tokens[caller] } : {}
}

function httpRequest({ as, contentType = 'application/json', query, variables, operationName }) {
  const headers = { 'content-type': contentType, origin: 'https://shop.example', ...credentialsOf(as) }
  return { headers, body: { query, variables, operationName } }
}

module.exports = { credentialsOf, httpRequest, publicKey: publicKey.export({ type: 'spki', format: 'pem' }) }
