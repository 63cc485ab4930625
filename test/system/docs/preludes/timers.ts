import type { UUID } from 'varve'

export declare class Booking {
  readonly id: UUID
  readonly status: 'held' | 'paid' | 'expired'
}

export declare class BookingHeld {
  constructor(bookingId: UUID)
  readonly bookingId: UUID
  entityID(): UUID
}

export declare class BookingPaid extends BookingHeld {}

export declare class BookingExpired extends BookingHeld {}
