import { RemovalPolicy } from 'aws-cdk-lib'
import { AttributeType, BillingMode, ProjectionType, StreamViewType, Table } from 'aws-cdk-lib/aws-dynamodb'
import { Construct } from 'constructs'
import { eventIndexes, expiryAttribute } from '../lib/store/store'

const text = (name: string): { name: string; type: AttributeType } => ({ name, type: AttributeType.STRING })

const common = { partitionKey: text('pk'), sortKey: text('sk'), billingMode: BillingMode.PAY_PER_REQUEST }

const irreplaceable = {
  removalPolicy: RemovalPolicy.RETAIN,
  deletionProtection: true,
  pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
}

/**
 * The three tables, the same for every domain. CloudFormation knows a table by its construct path,
 * so changing an id here would swap every deployed table for an empty one.
 */
export class Tables extends Construct {
  readonly events: Table
  readonly views: Table
  readonly state: Table

  constructor(scope: Construct, id: string) {
    super(scope, id)

    this.events = new Table(this, 'Events', { ...common, ...irreplaceable, stream: StreamViewType.NEW_IMAGE })
    for (const [indexName, { partition, sort }] of Object.entries(eventIndexes)) {
      this.events.addGlobalSecondaryIndex({
        indexName,
        partitionKey: text(partition),
        sortKey: text(sort),
        projectionType: ProjectionType.KEYS_ONLY,
      })
    }

    this.views = new Table(this, 'Views', {
      ...common,
      removalPolicy: RemovalPolicy.DESTROY,
      stream: StreamViewType.NEW_AND_OLD_IMAGES,
      timeToLiveAttribute: expiryAttribute,
    })

    this.state = new Table(this, 'State', {
      ...common,
      ...irreplaceable,
      stream: StreamViewType.NEW_IMAGE,
      timeToLiveAttribute: expiryAttribute,
    })
  }
}
