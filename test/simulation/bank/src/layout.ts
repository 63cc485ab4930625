/** Receives the fees. */
export const treasury = 'treasury'
export const fee = 2

/** Has more holders than one transaction can write to. */
export const cooperative = 'cooperative'

export function firstBranchOf(account: string): string {
  return account < 'c' ? 'north' : 'south'
}

export function holdersOf(account: string): string[] {
  if (account === cooperative) return ['auditor', ...Array.from({ length: 104 }, (_, index) => `member ${index}`)]
  return ['auditor', `owner of ${account}`]
}

/** The personal data that an order brings. No key escapes any of its characters, so a search finds it there too. */
export function secretOf(order: string): string {
  return `secret-${order}-name`
}
