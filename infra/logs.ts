import { ArnFormat, RemovalPolicy, Stack } from 'aws-cdk-lib'
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam'
import type { IKey } from 'aws-cdk-lib/aws-kms'
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs'
import type { Construct } from 'constructs'
import type { Settings } from './settings'

export function createLogGroup(scope: Construct, id: string, { logRetention, encryptionKey }: Settings): LogGroup {
  const retention = logRetention ?? RetentionDays.ONE_MONTH
  return new LogGroup(scope, id, { retention, encryptionKey, removalPolicy: RemovalPolicy.DESTROY })
}

/** CloudWatch Logs uses a key in its own name. The groups go unnamed, since they depend on the key. */
export function letLogsUse(key: IKey): void {
  const stack = Stack.of(key)
  const arnFormat = ArnFormat.COLON_RESOURCE_NAME
  const groups = stack.formatArn({ service: 'logs', resource: 'log-group', resourceName: '*', arnFormat })
  key.addToResourcePolicy(
    new PolicyStatement({
      principals: [new ServicePrincipal(`logs.${stack.region}.amazonaws.com`)],
      actions: ['kms:Encrypt', 'kms:Decrypt', 'kms:ReEncrypt*', 'kms:GenerateDataKey*', 'kms:DescribeKey'],
      resources: ['*'],
      conditions: { ArnLike: { 'kms:EncryptionContext:aws:logs:arn': groups } },
    }),
  )
}
