/** Every event of the bank has this shape, so that one reference model can read them all. */
export abstract class Entry {
  constructor(
    readonly account: string,
    /** Names the step of the command or handler that registered the event, so that each can be counted. */
    readonly cause: string,
    public amount: number,
    /** The balances that the decision rested on, by account. */
    readonly seen: Record<string, number> = {},
    readonly text: string = '',
  ) {}

  entityID(): string {
    return this.account
  }
}
