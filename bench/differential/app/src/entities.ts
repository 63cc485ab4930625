import { Entity, Reduces } from '@boostercloud/framework-core'
import { UUID } from '@boostercloud/framework-types'
import { Address, Clerk, Contents, Speed, Stage } from './common'
import { ParcelBooked, ParcelCancelled, ParcelDelivered, ParcelScanned, PointsEarned } from './events'

@Entity({ authorizeReadEvents: [Clerk] })
export class Parcel {
  public constructor(
    public id: UUID,
    readonly sender: string,
    readonly weight: number,
    readonly speed: Speed,
    readonly to: Address,
    readonly contents: Contents,
    readonly routeIds: UUID[],
    readonly stage: Stage,
    readonly scans: Array<{ at: string; place: string }>,
    readonly cancelled: boolean,
    /** The last scan's. Booster finds a sequenced row by the entity's field of the key's name. */
    readonly at?: string,
  ) {}

  @Reduces(ParcelBooked)
  public static booked({ parcelId, sender, weight, speed, to, contents, routeIds }: ParcelBooked): Parcel {
    return new Parcel(parcelId, sender, weight, speed, to, contents, routeIds, Stage.Booked, [], false)
  }

  @Reduces(ParcelScanned)
  public static scanned({ at, place }: ParcelScanned, parcel: Parcel): Parcel {
    return { ...parcel, at, scans: [...parcel.scans, { at, place }] }
  }

  @Reduces(ParcelDelivered)
  public static delivered(_: ParcelDelivered, parcel: Parcel): Parcel {
    return { ...parcel, stage: Stage.Delivered }
  }

  @Reduces(ParcelCancelled)
  public static wasCancelled(_: ParcelCancelled, parcel: Parcel): Parcel {
    return { ...parcel, cancelled: true }
  }
}

/** Has the name of the type of an event's user. */
@Entity
export class User {
  public constructor(
    public id: UUID,
    readonly points: number,
    readonly reasons: string[],
  ) {}

  @Reduces(PointsEarned)
  public static earned(event: PointsEarned, user?: User): User {
    return new User(event.user, (user?.points ?? 0) + event.points, [...(user?.reasons ?? []), event.reason])
  }
}
