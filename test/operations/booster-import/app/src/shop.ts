import {
  Command,
  DataMigration,
  Entity,
  Event,
  EventHandler,
  Notification,
  projects,
  ReadModel,
  reduces,
  type Register,
  SchemaMigration,
  storedAs,
  toVersion,
  Varve,
} from 'varve'

Varve.configure('production', (config) => void (config.appName = 'shop'))

export const handled: object[] = []

export enum Speed {
  Slow,
  Fast,
}

export class Money {
  constructor(readonly cents: bigint) {}
}

export class Card {
  constructor(readonly expires: Date) {}
}

export class Cash {
  constructor(readonly till: string) {}
}

export class Voucher {
  constructor(readonly till: string) {}
}

@Event
export class Added {
  constructor(
    readonly cartId: string,
    readonly sku: string,
  ) {}

  entityID(): string {
    return this.cartId
  }
}

@Event
@storedAs('CheckedOut')
export class Paid {
  constructor(
    readonly cartId: string,
    readonly at: Date,
    readonly prices: Money[],
    readonly by: Card | Cash | Voucher,
    readonly tags?: Set<string>,
    readonly stock?: Map<string, Date>,
    readonly extra?: unknown,
    readonly speed?: Speed,
  ) {}

  entityID(): string {
    return this.cartId
  }
}

export class PaidV1 {
  constructor(
    readonly cartId: string,
    readonly on: Date,
  ) {}
}

export class PaidV2 extends Paid {}

@SchemaMigration(Paid)
export class PaidMigration {
  @toVersion(2, { fromSchema: PaidV1, toSchema: PaidV2 })
  toV2(old: PaidV1): PaidV2 {
    return new PaidV2(old.cartId, new Date(old.on.getTime()), [], new Cash('old'))
  }
}

@Notification({ topic: 'mail' })
export class Mailed {
  constructor(readonly at: Date) {}
}

@Entity
export class Cart {
  constructor(
    readonly id: string,
    readonly skus: string[],
    readonly paid?: Paid,
  ) {}

  @reduces(Added)
  static add(event: Added, cart?: Cart): Cart {
    return new Cart(event.cartId, [...(cart?.skus ?? []), event.sku], cart?.paid)
  }

  @reduces(Paid)
  static pay(event: Paid, cart?: Cart): Cart {
    return new Cart(event.cartId, cart?.skus ?? [], event)
  }
}

@Entity
export class Order {
  constructor(
    readonly id: string,
    readonly due: Date,
  ) {}
}

export class OrderV1 {
  constructor(
    readonly id: string,
    readonly day: Date,
  ) {}
}

export class OrderV2 extends Order {}

@SchemaMigration(Order)
export class OrderMigration {
  @toVersion(2, { fromSchema: OrderV1, toSchema: OrderV2 })
  toV2(old: OrderV1): OrderV2 {
    return new OrderV2(old.id, old.day)
  }
}

@ReadModel({ authorize: 'all' })
export class CartSize {
  constructor(
    readonly id: string,
    readonly size: number,
  ) {}

  @projects(Cart, 'id')
  static project(cart: Cart): CartSize {
    return new CartSize(cart.id, cart.skus.length)
  }
}

@Command({ authorize: 'all' })
export class Add {
  constructor(readonly cartId: string) {}

  static handle(command: Add, register: Register): void {
    register.events(new Added(command.cartId, 'ours'))
  }
}

@EventHandler(Added)
export class OnAdded {
  static handle(event: Added): void {
    handled.push(event)
  }
}

@DataMigration({ order: 1 })
export class Done {
  static start(): void {}
}

@DataMigration({ order: 2 })
export class Begun {
  static start(): void {}
}
