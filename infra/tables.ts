import { createHash } from 'node:crypto'
import { RemovalPolicy } from 'aws-cdk-lib'
import {
  AttributeType,
  BillingMode,
  type ITable,
  ProjectionType,
  StreamViewType,
  Table,
  TableEncryption,
  type TableProps,
} from 'aws-cdk-lib/aws-dynamodb'
import type { IKey } from 'aws-cdk-lib/aws-kms'
import { Construct } from 'constructs'
import { eventIndexes, expiryAttribute } from '../lib/store/store'
import { exempt } from './exceptions'
import { restoredTableArns, type RestoredTables } from './restored'

export interface VarveTablesProps {
  readonly encryptionKey?: IKey
  /** Used in place of an event table and a state table of this construct's own. */
  readonly restored?: RestoredTables
}

const text = (name: string): { name: string; type: AttributeType } => ({ name, type: AttributeType.STRING })

const irreplaceable = {
  removalPolicy: RemovalPolicy.RETAIN,
  deletionProtection: true,
  pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
  stream: StreamViewType.NEW_IMAGE,
}

/**
 * The three tables, the same for every domain. CloudFormation knows a table by its construct path,
 * so changing an id, here or above, would swap every deployed table for an empty one.
 */
export class VarveTables extends Construct {
  readonly events: ITable
  readonly views: ITable
  readonly state: ITable
  readonly encryptionKey: IKey | undefined

  constructor(scope: Construct, id: string, { encryptionKey, restored }: VarveTablesProps = {}) {
    super(scope, id)
    this.encryptionKey = encryptionKey

    const common = {
      partitionKey: text('pk'),
      sortKey: text('sk'),
      billingMode: BillingMode.PAY_PER_REQUEST,
      ...(encryptionKey && { encryption: TableEncryption.CUSTOMER_MANAGED, encryptionKey }),
    }
    const expiring = { ...common, timeToLiveAttribute: expiryAttribute }
    const adopt = (name: keyof RestoredTables): ITable | undefined =>
      restored &&
      Table.fromTableAttributes(this, `restored-${name}`, {
        tableArn: restoredTableArns(restored)[name],
        tableStreamArn: restored[name],
        encryptionKey,
      })

    this.events = adopt('events') ?? this.createEvents({ ...common, ...irreplaceable })

    // Views made of the old events may be ahead of the restored ones, so each restore gets an empty table.
    const suffix = restored ? digest(restoredTableArns(restored).events) : ''
    this.views = new Table(this, `Views${suffix}`, {
      ...expiring,
      removalPolicy: RemovalPolicy.DESTROY,
      stream: StreamViewType.NEW_AND_OLD_IMAGES,
    })
    exempt(this.views, 'DDB3', 'Views are made of events, and `varve catch-up` makes them again.')

    this.state = adopt('state') ?? new Table(this, 'State', { ...expiring, ...irreplaceable })
  }

  private createEvents(props: TableProps): Table {
    const table = new Table(this, 'Events', props)
    for (const [indexName, { partition, sort }] of Object.entries(eventIndexes)) {
      table.addGlobalSecondaryIndex({
        indexName,
        partitionKey: text(partition),
        sortKey: text(sort),
        projectionType: ProjectionType.KEYS_ONLY,
      })
    }
    return table
  }
}

function digest(arn: string): string {
  return createHash('sha256').update(arn).digest('hex').slice(0, 8)
}
