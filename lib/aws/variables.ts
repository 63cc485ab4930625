import type { Table } from '../store/store'

// What the stacks tell a function through its environment.

export const environmentVariable = 'VARVE_ENV'

export const tableVariables: Readonly<Record<Table, string>> = {
  events: 'VARVE_EVENTS_TABLE',
  views: 'VARVE_VIEWS_TABLE',
  state: 'VARVE_STATE_TABLE',
}

/** The compute stack's output by which the command line finds the jobs function. */
export const jobsOutput = 'JobsFunctionName'
