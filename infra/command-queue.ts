import { Duration } from 'aws-cdk-lib'
import { PolicyStatement } from 'aws-cdk-lib/aws-iam'
import type { IKey } from 'aws-cdk-lib/aws-kms'
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda'
import { SqsEventSource } from 'aws-cdk-lib/aws-lambda-event-sources'
import { DeduplicationScope, FifoThroughputLimit, Queue } from 'aws-cdk-lib/aws-sqs'
import { Construct } from 'constructs'
import { deadCommandsVariable, queueVariable } from '../lib/hosts/aws/variables'
import { queueLimits } from '../lib/commands/queue/limits'
import { createDeadLetterQueue, durableQueueProps } from './dead-letters'

export interface CommandQueueProps {
  readonly graphql: LambdaFunction
  readonly command: LambdaFunction
  readonly encryptionKey?: IKey
}

/** The most that Lambda takes from a FIFO queue. */
const batchSize = 10

/**
 * The function counts a command's tries and buries it. SQS does so only where the function cannot, and its count
 * must leave room for a message that waits while each one before it in its batch uses up its own tries,
 * and for a wait for a deploy.
 */
const maxReceiveCount = 2 * batchSize * queueLimits.tries

/** The FIFO queue that feeds the command function, and the one for what that function refuses or gives up on. */
export class CommandQueue extends Construct {
  readonly queue: Queue
  readonly deadLetters: Queue

  constructor(scope: Construct, id: string, { graphql, command, encryptionKey }: CommandQueueProps) {
    super(scope, id)

    this.deadLetters = createDeadLetterQueue(this, 'DeadCommands', encryptionKey, {
      fifo: true,
      // Room for the largest message and its error.
      maxMessageSizeBytes: 2 * queueLimits.messageBytes,
    })
    this.queue = new Queue(this, 'Commands', {
      ...durableQueueProps(encryptionKey),
      fifo: true,
      deduplicationScope: DeduplicationScope.MESSAGE_GROUP,
      fifoThroughputLimit: FifoThroughputLimit.PER_MESSAGE_GROUP_ID,
      maxMessageSizeBytes: queueLimits.messageBytes,
      // As AWS advises, which leaves time for an invocation that was throttled.
      visibilityTimeout: Duration.seconds(6 * (command.timeout?.toSeconds() ?? 3)),
      deadLetterQueue: { queue: this.deadLetters, maxReceiveCount },
    })

    command.addEventSource(new SqsEventSource(this.queue, { batchSize, reportBatchItemFailures: true }))
    command.addEnvironment(queueVariable, this.queue.queueUrl)
    letSend(command, this.deadLetters, deadCommandsVariable)
    letSend(graphql, this.queue, queueVariable)
  }
}

function letSend(sender: LambdaFunction, queue: Queue, variable: string): void {
  sender.addEnvironment(variable, queue.queueUrl)
  sender.addToRolePolicy(new PolicyStatement({ actions: ['sqs:SendMessage'], resources: [queue.queueArn] }))
  queue.encryptionMasterKey?.grant(sender, 'kms:GenerateDataKey', 'kms:Decrypt')
}
