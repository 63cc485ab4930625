import {
  Booster,
  BoosterDataMigrationFinished,
  BoosterDataMigrations,
  BoosterTouchEntityHandler,
  DataMigration,
  EventHandler,
  GlobalErrorHandler,
  HealthSensor,
  ScheduledCommand,
  SchemaMigration,
  ToVersion,
} from '@boostercloud/framework-core'
import { HealthIndicatorResult, HealthStatus, InvalidParameterError, Register } from '@boostercloud/framework-types'
import { User } from './entities'
import { ComplaintMade, ParcelDelivered, PointsEarned } from './events'

@EventHandler(ParcelDelivered)
export class RewardSender {
  public static async handle({ sender }: ParcelDelivered, register: Register): Promise<void> {
    register.events(new PointsEarned(sender, 10, 'delivery'))
  }
}

@EventHandler(ComplaintMade)
export class Apologise {
  public static async handle({ user }: ComplaintMade, register: Register): Promise<void> {
    register.events(new PointsEarned(user, 1, 'apology'))
  }
}

@ScheduledCommand({ minute: '0', hour: '0', day: '1', month: '1' })
export class NewYearBonus {
  public static async handle(register: Register): Promise<void> {
    register.events(new PointsEarned('house', 100, 'new year'))
  }
}

class PointsEarnedV1 {
  public constructor(
    readonly user: string,
    readonly stamps: number,
  ) {}
}

@SchemaMigration(PointsEarned)
export class PointsEarnedMigration {
  @ToVersion(2, { fromSchema: PointsEarnedV1, toSchema: PointsEarned })
  public async stampsToPoints({ user, stamps }: PointsEarnedV1): Promise<PointsEarned> {
    return new PointsEarned(user, stamps * 5, 'stamps')
  }
}

@DataMigration({ order: 1 })
export class DoublePoints {
  public static async start(register: Register): Promise<void> {
    const user = await Booster.entity(User, 'ada')
    if (user)
      await BoosterDataMigrations.migrateEntity('User', user.id, new User(user.id, user.points * 2, user.reasons))
    await BoosterTouchEntityHandler.touchEntity('User', 'bob')
    register.events(new BoosterDataMigrationFinished('DoublePoints'))
  }
}

@GlobalErrorHandler()
export class Errors {
  public static async onCommandHandlerError(error: Error): Promise<Error> {
    return error.message === 'Anonymous' ? new InvalidParameterError('Sign in to complain') : error
  }
}

@HealthSensor({ id: 'belt', name: 'Conveyor belt', enabled: true, details: true, showChildren: true })
export class Belt {
  public async health(): Promise<HealthIndicatorResult> {
    return { status: HealthStatus.UP }
  }
}
