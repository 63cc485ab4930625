import { Duration } from 'aws-cdk-lib'
import type { IKey } from 'aws-cdk-lib/aws-kms'
import { Queue, QueueEncryption } from 'aws-cdk-lib/aws-sqs'
import type { Construct } from 'constructs'
import { exempt } from './exceptions'

/** A queue for what could not be delivered. It keeps a message for as long as SQS can. */
export function createDeadLetterQueue(scope: Construct, id: string, key?: IKey, visibilityTimeout?: Duration): Queue {
  const queue = new Queue(scope, id, {
    retentionPeriod: Duration.days(14),
    visibilityTimeout,
    encryption: key ? QueueEncryption.KMS : QueueEncryption.SQS_MANAGED,
    encryptionMasterKey: key,
    enforceSSL: true,
  })
  exempt(queue, 'SQS3', 'This queue is where failures end up, and an alarm watches it.')
  return queue
}
