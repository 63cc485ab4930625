import { Event, Notification, partitionKey } from '@boostercloud/framework-core'
import { UUID } from '@boostercloud/framework-types'
import { Address, Contents, Speed } from './common'

@Event
export class ParcelBooked {
  public constructor(
    readonly parcelId: UUID,
    readonly sender: string,
    readonly weight: number,
    readonly speed: Speed,
    readonly to: Address,
    readonly contents: Contents,
    readonly routeIds: UUID[],
  ) {}

  public entityID(): UUID {
    return this.parcelId
  }
}

@Event
export class ParcelScanned {
  public constructor(
    readonly parcelId: UUID,
    readonly at: string,
    readonly place: string,
  ) {}

  public entityID(): UUID {
    return this.parcelId
  }
}

@Event
export class ParcelDelivered {
  public constructor(
    readonly parcelId: UUID,
    readonly sender: string,
  ) {}

  public entityID(): UUID {
    return this.parcelId
  }
}

@Event
export class ParcelCancelled {
  public constructor(readonly parcelId: UUID) {}

  public entityID(): UUID {
    return this.parcelId
  }
}

@Event
export class PointsEarned {
  public constructor(
    readonly user: string,
    readonly points: number,
    readonly reason: string,
  ) {}

  public entityID(): UUID {
    return this.user
  }
}

@Notification()
export class ComplaintMade {
  public constructor(@partitionKey readonly user: string) {}
}
