import type { SensorDefinition } from './definitions'
import type { Method, Survey, Use } from './survey'

const validId = /^[\w-][\w.-]*(\/[\w-][\w.-]*)*$/

export function defineSensors(survey: Survey): Map<string, SensorDefinition> {
  const sensors = new Map<string, SensorDefinition>()
  for (const use of survey.uses('HealthSensor')) {
    const { id, name = use.name, enabled = true, details = true, showChildren = true } = use.declaration.options
    if (typeof id !== 'string' || !validId.test(id)) {
      survey.report(use, `The sensor ${use.name} needs an id such as "payments/cards": letters, digits, _ . - and /.`)
    } else if (sensors.has(id)) {
      survey.report(use, `${use.name} and another sensor both have the id "${id}". Give each its own.`)
    }
    const health = healthMethod(survey, use)
    if (health) sensors.set(id, { id, name, enabled, details, showChildren, health })
  }
  return sensors
}

function healthMethod(survey: Survey, use: Use): Method | undefined {
  if ('health' in use.type) return survey.method(use, 'health')
  const { health } = use.type.prototype as { health?: Method }
  if (!health) return survey.report(use, `${use.name} has no check. Add \`health(): HealthIndicatorResult\`.`)
  let instance: object | undefined
  return (...parameters) => health.apply((instance ??= new use.type()), parameters)
}
