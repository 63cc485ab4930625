import { Booster, BoosterDataMigrations, Command, NonExposed, Trace } from '@boostercloud/framework-core'
import { getLogger } from '@boostercloud/framework-common-helpers'
import {
  BoosterError,
  CommandInput,
  InvalidParameterError,
  NotAuthorizedError,
  NotFoundError,
  Register,
  UserEnvelope,
  UUID,
} from '@boostercloud/framework-types'
import { Address, Clerk, Contents, Customer, Size, Speed } from './common'
import { Parcel } from './entities'
import { ComplaintMade, ParcelBooked, ParcelCancelled, ParcelDelivered, ParcelScanned } from './events'

class TooHeavyError extends BoosterError {}

export class Receipt {
  public constructor(
    readonly parcelId: UUID,
    readonly price: number,
    readonly size: Size,
  ) {}
}

async function find(id: UUID): Promise<Parcel> {
  const parcel = await Booster.entity(Parcel, id)
  if (!parcel) throw new NotFoundError(`No parcel ${id}`)
  return parcel
}

@Command({ authorize: [Customer], before: [BookParcel.roundUp] })
export class BookParcel {
  public constructor(
    readonly parcelId: UUID,
    readonly weight: number,
    readonly speed: Speed,
    readonly to: Address,
    readonly contents: Contents,
    readonly routeIds: UUID[],
    @NonExposed readonly discount?: number,
  ) {}

  public static async roundUp(input: CommandInput): Promise<CommandInput> {
    if (input.weight <= 0) throw new InvalidParameterError('A parcel has weight')
    return { ...input, weight: Math.ceil(input.weight), discount: 1 }
  }

  public static async handle(command: BookParcel, register: Register): Promise<Receipt> {
    const { parcelId, weight, speed, to, contents, routeIds, discount = 0 } = command
    if (weight > 30) throw new TooHeavyError('Too heavy', 'TOO_HEAVY', { limit: 30 })
    getLogger(Booster.config, 'BookParcel#handle').debug('Booking', parcelId)
    const sender = register.currentUser?.username ?? ''
    register.events(new ParcelBooked(parcelId, sender, weight, speed, to, contents, routeIds))
    register.responseHeaders['x-parcel'] = String(parcelId)
    return new Receipt(parcelId, weight * 3 - discount, contents.size)
  }
}

@Command({ authorize: [Clerk] })
export class ScanParcel {
  public constructor(
    readonly parcelId: UUID,
    readonly at: string,
    private readonly place: string,
  ) {}

  public static async handle({ parcelId, at, place }: ScanParcel, register: Register): Promise<number> {
    register.events(new ParcelScanned(parcelId, at, place))
    await register.flush()
    return (await find(parcelId)).scans.length
  }
}

@Command({ authorize: [Clerk] })
export class DeliverParcel {
  public constructor(readonly parcelId: UUID) {}

  @Trace('DELIVERY')
  public static async handle({ parcelId }: DeliverParcel, register: Register): Promise<void> {
    const parcel = await find(parcelId)
    if (parcel.cancelled) throw new Error('The parcel was cancelled')
    register.events(new ParcelDelivered(parcelId, parcel.sender))
  }
}

@Command({
  authorize: async (user?: UserEnvelope) => {
    if (user?.claims.verified !== true) throw new NotAuthorizedError('Verify your address first')
  },
})
export class CancelParcel {
  public constructor(readonly parcelId: UUID) {}

  public static async handle({ parcelId }: CancelParcel, register: Register): Promise<unknown> {
    register.events(new ParcelCancelled(parcelId))
    return undefined
  }
}

@Command({ authorize: 'all' })
export class Complain {
  public static async handle(_: Complain, register: Register): Promise<string> {
    if (!register.currentUser) throw new Error('Anonymous')
    register.events(new ComplaintMade(register.currentUser.username))
    return 'Sorry'
  }
}

@Command({ authorize: [Clerk] })
export class Migrate {
  public static async handle(): Promise<void> {
    await BoosterDataMigrations.run()
  }
}
