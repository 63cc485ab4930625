import { createClient } from 'graphql-ws/client'
import { ask } from './ask'

interface FetcherOptions {
  readonly headers?: Record<string, string>
  readonly documentAST?: unknown
}

type Fetcher = (request: { readonly query: string }, options?: FetcherOptions) => unknown

// The browser builds of these three define globals.
declare const React: { createElement(component: unknown, properties: object): unknown }
declare const ReactDOM: { createRoot(element: Element | null): { render(content: unknown): void } }
declare const GraphiQL: { createFetcher(options: object): Fetcher; GraphQL: { parse(source: string): unknown } }

/** A socket cannot have headers, so each subscription opens one that sends the editor's as its parameters. */
const fetcher: Fetcher = (request, options) => {
  const wsClient = createClient({ url: `ws://${location.host}/graphql`, connectionParams: options?.headers })
  const send = GraphiQL.createFetcher({ url: '/graphql', wsClient, enableIncrementalDelivery: false })
  return send(request, { ...options, documentAST: parsed(request.query) })
}

/** GraphiQL's own parse lags behind the editor, and would send a subscription that was just pasted over HTTP. */
function parsed(query: string): unknown {
  try {
    return GraphiQL.GraphQL.parse(query)
  } catch {
    // The server says what is wrong with it.
    return undefined
  }
}

void ask('overview').then(({ exampleRequest }) => {
  const editor = React.createElement(GraphiQL, { fetcher, defaultQuery: exampleRequest })
  ReactDOM.createRoot(document.getElementById('graphiql')).render(editor)
})
