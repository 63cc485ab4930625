import { createClient } from 'graphql-ws/client'
import { ask } from './ask'

interface FetcherOptions {
  readonly headers?: Record<string, string>
}

type Fetcher = (request: object, options?: FetcherOptions) => unknown

// The browser builds of these three define globals.
declare const React: { createElement(component: unknown, properties: object): unknown }
declare const ReactDOM: { createRoot(element: Element | null): { render(content: unknown): void } }
declare const GraphiQL: { createFetcher(options: object): Fetcher }

/** A socket cannot have headers, so each subscription opens one that sends the editor's as its parameters. */
const fetcher: Fetcher = (request, options) => {
  const wsClient = createClient({ url: `ws://${location.host}/graphql`, connectionParams: options?.headers })
  return GraphiQL.createFetcher({ url: '/graphql', wsClient, enableIncrementalDelivery: false })(request, options)
}

void ask('overview').then(({ exampleRequest }) => {
  const editor = React.createElement(GraphiQL, { fetcher, defaultQuery: exampleRequest })
  ReactDOM.createRoot(document.getElementById('graphiql')).render(editor)
})
