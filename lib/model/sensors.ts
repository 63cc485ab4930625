import type { SensorDefinition } from './definitions'
import type { Method, DecoratorRegistry, Use } from './decorator-registry'

const validId = /^[\w-][\w.-]*(\/[\w-][\w.-]*)*$/

export function defineSensors(registry: DecoratorRegistry): Map<string, SensorDefinition> {
  const sensors = new Map<string, SensorDefinition>()
  for (const use of registry.uses('HealthSensor')) {
    const { id, name = use.name, enabled = true, details = true, showChildren = true } = use.declaration.options
    if (typeof id !== 'string' || !validId.test(id)) {
      registry.report(use, `The sensor ${use.name} needs an id such as "payments/cards": letters, digits, _ . - and /.`)
    } else if (sensors.has(id)) {
      registry.report(use, `${use.name} and another sensor both have the id "${id}". Give each its own.`)
    }
    const health = healthMethod(registry, use)
    if (health) sensors.set(id, { id, name, enabled, details, showChildren, health })
  }
  return sensors
}

function healthMethod(registry: DecoratorRegistry, use: Use): Method | undefined {
  if ('health' in use.type) return registry.method(use, 'health')
  const { health } = use.type.prototype as { health?: Method }
  if (!health) return registry.report(use, `${use.name} has no check. Add \`health(): HealthIndicatorResult\`.`)
  let instance: object | undefined
  return (...parameters) => health.apply((instance ??= new use.type()), parameters)
}
