import { Event } from 'varve'

/** `cause` names the step of the command or handler that registered the event, so that each can be counted. */
abstract class Entry {
  constructor(
    readonly account: string,
    readonly cause: string,
    readonly amount: number,
  ) {}

  entityID(): string {
    return this.account
  }
}

@Event
export class Credited extends Entry {}

@Event
export class Debited extends Entry {}

@Event
export class Withdrawn extends Entry {}

@Event
export class Journalled extends Entry {}

@Event
export class FeeNoticed extends Entry {}

@Event
export class FeeWaived extends Entry {}
