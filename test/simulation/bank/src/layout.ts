/** Receives the fees. */
export const treasury = 'treasury'
export const fee = 2

/** Has more holders than one transaction can write to. */
export const cooperative = 'cooperative'

/** Asks to be erased. */
export const leaver = 'leaver'

export function branchOf(account: string): string {
  return account < 'c' ? 'north' : 'south'
}

export function holdersOf(account: string): string[] {
  if (account === cooperative) return ['auditor', ...Array.from({ length: 104 }, (_, index) => `member ${index}`)]
  return ['auditor', `owner of ${account}`]
}
