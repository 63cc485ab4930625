import { Annotations, CfnResource, Stack } from 'aws-cdk-lib'
import type { IFunction } from 'aws-cdk-lib/aws-lambda'
import type { Construct } from 'constructs'
import type { FunctionName } from '../lib/build/functions'

/**
 * Each function is updated before those that write what it consumes. `notifier` reads the rows of `projector`, which
 * reads everyone's commits, and `command` reads what `graphql` queues. `reactor` and `jobs` each write for the other.
 * `reactor` goes first, since the timers and tasks that it writes lose least by waiting for `jobs`.
 */
const order: readonly FunctionName[] = ['notifier', 'projector', 'reactor', 'jobs', 'command', 'graphql']

/**
 * Has CloudFormation update the functions one after the other. An app's own CDK code may make an earlier function refer
 * to a later one, as by letting `reactor` invoke `command`, and the order must then yield or make a cycle. So it is set
 * in a validation, which is the one hook that runs when all references are known.
 */
export function orderUpdates(scope: Construct, functions: Readonly<Record<FunctionName, IFunction>>): void {
  const resourceOf = (name: FunctionName): CfnResource => functions[name].node.defaultChild as CfnResource
  scope.node.addValidation({
    validate() {
      const follows = dependencyTest(Stack.of(scope))
      for (const [place, writer] of order.entries()) {
        for (const consumer of order.slice(0, place).reverse()) {
          const [first, second] = [resourceOf(consumer), resourceOf(writer)]
          if (follows(first, second)) {
            const message = `${consumer} depends on ${writer}, so a deploy updates it later, and its work may have to wait.`
            Annotations.of(scope).addInfo(message)
          } else if (!follows(second, first)) second.addResourceDependency(first)
        }
      }
      return []
    },
  })
}

/** Tells whether CloudFormation waits for `other` before it updates `resource`, by whatever chain. */
function dependencyTest(stack: Stack): (resource: CfnResource, other: CfnResource) => boolean {
  const resources = stack.node
    .findAll()
    .filter((it): it is CfnResource => CfnResource.isCfnResource(it) && it.stack === stack)
  const byId = new Map(resources.map((it) => [stack.resolve(it.logicalId) as string, it]))
  const references = new Map<CfnResource, CfnResource[]>()

  function referredToBy(resource: CfnResource): CfnResource[] {
    // The CDK has no public way to list a resource's references.
    const template = JSON.stringify(stack.resolve(resource._toCloudFormation()))
    const matches = template.matchAll(/(?:"Ref":"|"Fn::GetAtt":\[?"|\$\{)(\w+)/g)
    return [...matches].flatMap(([, id = '']) => byId.get(id) ?? [])
  }

  return (resource, other) => {
    // A loop over a Set also visits what is added on the way.
    const reached = new Set([resource])
    for (const each of reached) {
      if (!references.has(each)) references.set(each, referredToBy(each))
      for (const next of [...(references.get(each) ?? []), ...each.obtainDependencies()]) {
        if (resources.includes(next as CfnResource)) reached.add(next as CfnResource)
      }
    }
    return reached.has(other)
  }
}
