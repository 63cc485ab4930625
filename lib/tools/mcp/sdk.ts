// All that the server uses of other packages. scripts/vendor.js replaces this file's compiled form with a bundle,
// because the SDK would add nearly a hundred packages to every install. Other files import only types from them.
export { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js'
export { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js'
export { z } from 'zod'
