import type { Table } from '../../store/store'

// What the stacks tell a function through its environment.

export const environmentVariable = 'VARVE_ENV'

export const tableVariables: Readonly<Record<Table, string>> = {
  events: 'VARVE_EVENTS_TABLE',
  views: 'VARVE_VIEWS_TABLE',
  state: 'VARVE_STATE_TABLE',
}

export const busVariable = 'VARVE_EVENT_BUS'

/** The URLs of the command queue and of its dead-letter queue. */
export const queueVariable = 'VARVE_COMMAND_QUEUE'
export const deadCommandsVariable = 'VARVE_DEAD_COMMANDS'

/** The management endpoint of the WebSocket API. */
export const socketEndpointVariable = 'VARVE_WEBSOCKET_ENDPOINT'

/** Takes its place, for an emulator. It is the SDK's own variable, which the SDK ignores once it is given an endpoint. */
export const socketEndpointOverride = 'AWS_ENDPOINT_URL_APIGATEWAYMANAGEMENTAPI'

/** The compute stack's output by which the command line finds the jobs function. */
export const jobsOutput = 'JobsFunctionName'
