import { Validations } from 'aws-cdk-lib'
import type { Construct } from 'constructs'

/** Records why a rule of cdk-nag's AwsSolutions pack does not apply, so that an app which runs the pack passes it. */
export function exempt(scope: Construct, rule: string, reason: string): void {
  Validations.of(scope).acknowledge({ id: `AwsSolutions-${rule}`, reason })
}
