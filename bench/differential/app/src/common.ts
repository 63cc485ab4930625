import { Role } from '@boostercloud/framework-core'

@Role()
export class Clerk {}

@Role()
export class Customer {}

export enum Stage {
  Booked = 'Booked',
  Delivered = 'Delivered',
}

/** Its values are not its names. */
export enum Speed {
  Slow,
  Fast,
}

export type Wrapping = 'gift-paper' | 'plain'

export interface Size {
  width: number
  height: number
  unit?: string
}

export type Codes = string[]

export type Customs = { code: string; worth: number }

export class Geo2 {
  public constructor(
    readonly lat: number,
    readonly lon: number,
  ) {}
}

export class Address {
  public constructor(
    readonly street: string,
    readonly city: string,
    readonly geo?: Geo2,
  ) {}
}

export class Locker {
  public constructor(readonly locker: number) {}
}

export class Item {
  public constructor(
    readonly sku: string,
    readonly count: number,
  ) {}
}

export class Contents {
  public constructor(
    readonly items: Array<Item>,
    readonly tags: string[],
    readonly sizes: Size[],
    readonly speeds: Speed[],
    readonly grid: number[][],
    readonly size: Size,
    readonly wrapping: Wrapping,
    readonly fragile: boolean,
    readonly customs?: Customs,
    readonly notes?: Record<string, string>,
    readonly codes?: Codes,
    readonly extra?: unknown,
    readonly fallback?: Address | Locker,
  ) {}
}
