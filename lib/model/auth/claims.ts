import type { DecodedToken, UserEnvelope } from './user'

type Claims = DecodedToken['payload']

/** Booster's order first, so that names stored by an app that has moved still match. Then Cognito's two. */
const nameClaims = ['email', 'phone_number', 'cognito:username', 'username', 'sub']

export function userFromClaims({ header, payload }: DecodedToken, rolesClaim: string | undefined): UserEnvelope {
  const roles = rolesClaim === undefined ? (payload.roles ?? payload['cognito:groups']) : claimAt(payload, rolesClaim)
  return {
    id: texts(payload.sub)[0],
    username: nameClaims.flatMap((name) => texts(payload[name]))[0] ?? '',
    roles: texts(roles),
    claims: payload,
    header,
  }
}

/** Cognito's access tokens name the app client in `client_id`, and have no `aud`. */
export function audiencesOf(claims: Claims): string[] {
  return texts(claims.aud ?? (claims.token_use === 'access' ? claims.client_id : undefined))
}

/** The claim of this very name, since Auth0's are URLs and so hold dots. Failing that, the name is a path. */
function claimAt(claims: Claims, name: string): unknown {
  if (Object.hasOwn(claims, name)) return claims[name]
  const step = (value: unknown, key: string): unknown =>
    typeof value === 'object' && value !== null && Object.hasOwn(value, key) ? (value as Claims)[key] : undefined
  return name.split('.').reduce(step, claims)
}

function texts(claim: unknown): string[] {
  return [claim].flat().filter((value): value is string => typeof value === 'string' && value !== '')
}
