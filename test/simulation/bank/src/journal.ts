import { Entity, Event, reduces } from 'varve'
import { Entry } from './entry'

/** Records that something happened, and moves no money. */
@Event
export class Noted extends Entry {}

@Entity
export class Journal {
  constructor(
    readonly id: string,
    readonly notes: number,
  ) {}

  @reduces(Noted)
  static noted(event: Noted, journal?: Journal): Journal {
    return new Journal(event.account, (journal?.notes ?? 0) + 1)
  }
}
