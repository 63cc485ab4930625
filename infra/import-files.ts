import { Duration, RemovalPolicy } from 'aws-cdk-lib'
import { Rule } from 'aws-cdk-lib/aws-events'
import { PolicyStatement } from 'aws-cdk-lib/aws-iam'
import { BlockPublicAccess, Bucket, BucketEncryption, type CfnBucket } from 'aws-cdk-lib/aws-s3'
import { bucketOutput, ownFolders } from '../lib/plugins/import-files/options'
import { exempt } from './exceptions'
import type { PluginInfrastructure } from './plugins'

interface Options {
  readonly bucketName?: string
  readonly folders: readonly string[]
}

/** As long as a job's records last. */
const keptFor = Duration.days(30)

/** The bucket of `varve/import-files`, and the rule that tells the plugin of each new file. */
export default function ({ scope, options, functions, settings, output, target }: PluginInfrastructure<Options>): void {
  const { encryptionKey } = settings
  const bucket = new Bucket(scope, 'Files', {
    bucketName: options.bucketName,
    // An import goes on reading its own version while the file is replaced.
    versioned: true,
    blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
    enforceSSL: true,
    encryption: encryptionKey ? BucketEncryption.KMS : BucketEncryption.S3_MANAGED,
    encryptionKey,
    removalPolicy: RemovalPolicy.RETAIN,
    lifecycleRules: [
      { noncurrentVersionExpiration: keptFor, abortIncompleteMultipartUploadAfter: Duration.days(1) },
      ...Object.values(ownFolders).map((folder) => ({ prefix: `${folder}/`, expiration: keptFor })),
    ],
  })
  exempt(bucket, 'S1', 'Access logs need a second bucket. Each import is recorded as a job.')
  // The construct's own `eventBridgeEnabled` would deploy a custom resource.
  const resource = bucket.node.defaultChild as CfnBucket
  resource.notificationConfiguration = { eventBridgeConfiguration: { eventBridgeEnabled: true } }

  new Rule(scope, 'FileCreated', {
    eventPattern: {
      source: ['aws.s3'],
      detailType: ['Object Created'],
      detail: {
        bucket: { name: [bucket.bucketName] },
        object: { key: options.folders.map((folder) => ({ prefix: `${folder}/` })) },
      },
    },
    targets: [target],
  })

  const allow = (actions: string[], ...resources: string[]): void =>
    functions.jobs.addToRolePolicy(new PolicyStatement({ actions, resources }))
  allow(['s3:GetObject', 's3:GetObjectVersion'], bucket.arnForObjects('*'))
  allow(
    ['s3:PutObject'],
    bucket.arnForObjects(`${ownFolders.reports}/*`),
    bucket.arnForObjects(`${ownFolders.parts}/*`),
  )
  // Without these, S3 answers for a missing object as for a forbidden one.
  allow(['s3:ListBucket', 's3:ListBucketVersions'], bucket.bucketArn)
  if (functions.jobs.role)
    exempt(functions.jobs.role, 'IAM5', "Files' names are not known in advance. The grants name one bucket.")
  encryptionKey?.grant(functions.jobs, 'kms:Decrypt', 'kms:GenerateDataKey')
  output(bucketOutput, bucket.bucketName)
}
