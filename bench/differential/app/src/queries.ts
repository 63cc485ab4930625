import { readFileSync } from 'fs'
import { join } from 'path'
import { Booster, Query } from '@boostercloud/framework-core'
import { Class, EntityInterface, QueryInfo, QueryInput, UUID } from '@boostercloud/framework-types'
import { Clerk, Size, Wrapping } from './common'
import { Parcel, User } from './entities'
import { Label } from './labels'
import { ParcelView } from './read-models'

@Query({ authorize: 'all', before: [ParcelsTo.trim] })
export class ParcelsTo {
  public constructor(readonly city: string) {}

  public static async trim(input: QueryInput): Promise<QueryInput> {
    return { city: input.city.trim() }
  }

  public static async handle({ city }: ParcelsTo): Promise<Array<ParcelView>> {
    const found = await Booster.readModel(ParcelView)
      .filter({ to: { city: { eq: city } } })
      .search()
    return (found as ParcelView[]).sort((a, b) => a.weight - b.weight)
  }
}

@Query({ authorize: 'all' })
export class Terms {
  public static async handle(_: Terms, info: QueryInfo): Promise<string> {
    const terms = readFileSync(join(__dirname, '../assets/terms.txt'), 'utf8').trim()
    return `${info.currentUser?.username ?? 'Stranger'}: ${terms}`
  }
}

@Query({ authorize: 'all' })
export class DueDate {
  public constructor(
    readonly from: Date,
    readonly days?: number,
  ) {}

  public static async handle({ from, days }: DueDate): Promise<Date> {
    return new Date(from.getTime() + (days ?? 14) * 86_400_000)
  }
}

@Query({ authorize: 'all' })
export class Wrap {
  public constructor(
    readonly size: Size,
    readonly wrapping: Wrapping,
  ) {}

  public static async handle({ size, wrapping }: Wrap): Promise<Size> {
    return { ...size, width: size.width + (wrapping === 'plain' ? 1 : 2) }
  }
}

@Query({ authorize: 'all' })
export class Extra {
  public constructor(readonly parcelId: UUID) {}

  public static async handle({ parcelId }: Extra): Promise<unknown> {
    return (await Booster.entity(Parcel, parcelId))?.contents.extra
  }
}

@Query({ authorize: 'all' })
export class Bug {
  public static async handle(): Promise<string> {
    throw new TypeError('The belt is not a function')
  }
}

@Query({ authorize: [Clerk] })
export class History {
  public constructor(readonly parcelId: UUID) {}

  public static async handle({ parcelId }: History): Promise<string[]> {
    return (await Booster.events({ entity: 'Parcel', entityID: String(parcelId) })).map(({ type }) => type)
  }
}

/** An entity as the framework reduces it. */
@Query({ authorize: [Clerk] })
export class Inspect {
  public constructor(
    readonly entity: string,
    readonly id: UUID,
  ) {}

  public static async handle({ entity, id }: Inspect): Promise<string> {
    const classes: Record<string, Class<EntityInterface>> = { Label, Parcel, User }
    return JSON.stringify(await Booster.entity(classes[entity], id))
  }
}
