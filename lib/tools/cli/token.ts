import { Command, InvalidArgumentError, Option } from 'commander'
import { requireAppFolder, secondsIn } from './options'

interface TokenOptions {
  readonly role?: string[]
  readonly user: string
  readonly claim?: Record<string, unknown>
  readonly expiresIn: number
}

const ownClaims = ['iss', 'sub', 'roles', 'iat', 'exp']

export function tokenCommand(): Command {
  const expiresIn = new Option('--expires-in <time>', 'such as 90s, 15m, 12h or 7d')
  return new Command('token')
    .description('print a token that only `varve start` in this folder accepts')
    .option('--role <name>', 'a role of the user; repeat it for more', addRole)
    .option('--user <id>', "the user's id and name", 'developer')
    .option('--claim <name=value>', 'another claim, as JSON or else as text; repeat it for more', addClaim)
    .addOption(expiresIn.default(secondsIn('1d'), '1d').argParser(parseLifetime))
    .action(async ({ role = [], user, claim = {}, expiresIn }: TokenOptions) => {
      requireAppFolder('token')
      const { mintLocalToken } = await import('../../hosts/local/tokens')
      console.log(await mintLocalToken(process.cwd(), { user, roles: role, claims: claim, lifetime: expiresIn }))
    })
}

function addRole(role: string, earlier: string[] = []): string[] {
  return [...earlier, role]
}

function addClaim(text: string, earlier: Record<string, unknown> = {}): Record<string, unknown> {
  const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(text) ?? []
  if (!name) throw new InvalidArgumentError('Write name=value.')
  if (ownClaims.includes(name)) {
    throw new InvalidArgumentError(`The command sets "${name}" itself. See --user, --role and --expires-in.`)
  }
  return { ...earlier, [name]: jsonOrText(value) }
}

function jsonOrText(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return text
  }
}

function parseLifetime(text: string): number {
  const seconds = secondsIn(text)
  if (seconds !== undefined) return seconds
  throw new InvalidArgumentError('Write a whole number and one of s, m, h and d, such as 15m.')
}
