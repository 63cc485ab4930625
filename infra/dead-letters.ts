import { Duration } from 'aws-cdk-lib'
import type { IKey } from 'aws-cdk-lib/aws-kms'
import { Queue, QueueEncryption, type QueueProps } from 'aws-cdk-lib/aws-sqs'
import type { Construct } from 'constructs'
import { queueLimits } from '../lib/commands/queue/limits'
import { exempt } from './exceptions'

/** Encrypted, and keeping a message for as long as SQS can. */
export function durableQueueProps(key: IKey | undefined): QueueProps {
  return {
    retentionPeriod: Duration.days(queueLimits.retentionDays),
    encryption: key ? QueueEncryption.KMS : QueueEncryption.SQS_MANAGED,
    encryptionMasterKey: key,
    enforceSSL: true,
  }
}

/** A queue for what could not be delivered. */
export function createDeadLetterQueue(scope: Construct, id: string, key?: IKey, props: QueueProps = {}): Queue {
  const queue = new Queue(scope, id, { ...durableQueueProps(key), ...props })
  exempt(queue, 'SQS3', 'This queue is where failures end up, and an alarm watches it.')
  return queue
}
