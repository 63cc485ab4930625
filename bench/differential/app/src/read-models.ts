import { NonExposed, Projects, ReadModel, sequencedBy } from '@boostercloud/framework-core'
import {
  ProjectionResult,
  ReadModelAction,
  ReadModelInterface,
  ReadModelRequestEnvelope,
  TimeKey,
  UUID,
} from '@boostercloud/framework-types'
import { Address, Clerk, Contents, Customer, Size, Speed, Stage } from './common'
import { Parcel, User } from './entities'

type Request = ReadModelRequestEnvelope<ReadModelInterface>

@ReadModel({ authorize: 'all' })
export class ParcelView {
  @NonExposed
  public margin?: number

  public constructor(
    public id: UUID,
    readonly sender: string,
    readonly weight: number,
    readonly speed: Speed,
    readonly stage: Stage,
    readonly to: Address,
    readonly size: Size,
    readonly contents: Contents,
    readonly routeIds: UUID[],
    private readonly scanCount: number,
    readonly lastPlace?: string,
    readonly dueAt?: Date,
  ) {}

  public get label(): string {
    return `${this.sender} to ${this.to.city}, ${this.scanCount} scans`
  }

  @Projects(Parcel, 'id')
  public static fromParcel(parcel: Parcel): ProjectionResult<ParcelView> {
    if (parcel.cancelled) return ReadModelAction.Delete
    const { id, sender, weight, speed, stage, to, contents, routeIds, scans } = parcel
    const last = scans[scans.length - 1]?.place
    const view = new ParcelView(
      id,
      sender,
      weight,
      speed,
      stage,
      to,
      contents.size,
      contents,
      routeIds,
      scans.length,
      last,
    )
    view.margin = weight / 10
    return view
  }
}

@ReadModel({ authorize: [Clerk] })
export class Route {
  public constructor(
    public id: UUID,
    readonly parcelIds: UUID[],
  ) {}

  @Projects(Parcel, 'routeIds')
  public static fromParcel(parcel: Parcel, id: UUID, route?: Route): ProjectionResult<Route> {
    if (route?.parcelIds.includes(parcel.id)) return ReadModelAction.Nothing
    return new Route(id, [...(route?.parcelIds ?? []), parcel.id].sort())
  }
}

@ReadModel({ authorize: 'all' })
export class Scan {
  public constructor(
    public id: UUID,
    @sequencedBy readonly at: TimeKey,
    readonly place: string,
  ) {}

  @Projects(Parcel, 'id')
  public static fromParcel({ id, scans }: Parcel): ProjectionResult<Scan> {
    const last = scans[scans.length - 1]
    return last ? new Scan(id, last.at, last.place) : ReadModelAction.Nothing
  }
}

/** Its name is its own plural. */
@ReadModel({ authorize: [Customer], before: [Points.onlyOwn] })
export class Points {
  public constructor(
    public id: UUID,
    readonly total: number,
  ) {}

  public static async onlyOwn(request: Request): Promise<Request> {
    return { ...request, filters: { ...request.filters, id: { eq: request.currentUser?.username } } }
  }

  @Projects(User, 'id')
  public static fromUser(user: User): ProjectionResult<Points> {
    return new Points(user.id, user.points)
  }
}
