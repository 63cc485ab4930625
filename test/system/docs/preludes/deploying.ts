import type { Stack } from 'aws-cdk-lib'
import type { IRuleTarget } from 'aws-cdk-lib/aws-events'
import type { Bucket } from 'aws-cdk-lib/aws-s3'

export { Rule } from 'aws-cdk-lib/aws-events'

export declare const stack: Stack
export declare const bucket: Bucket
export declare const targets: IRuleTarget[]
