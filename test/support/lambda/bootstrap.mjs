// Stands in for Lambda's Node.js runtime: loads the handler, then runs one invocation for each message.
import { pathToFileURL } from 'node:url'

const realNow = Date.now
const ahead = Number(process.env.CLOCK_AHEAD ?? 0)
if (ahead) Date.now = () => realNow() + ahead

const [file, name] = process.env._HANDLER.split('.')
const { [name]: handler } = await import(pathToFileURL(`${process.env.LAMBDA_TASK_ROOT}/${file}.mjs`))
if (handler.length > 2) throw new Error('Runtime.CallbackHandlerDeprecated: the handler takes a callback.')

process.on('disconnect', () => process.exit())
process.on('message', async ({ event, awsRequestId, traceHeader, deadline }) => {
  process.env._X_AMZN_TRACE_ID = traceHeader
  try {
    const result = await handler(event, { awsRequestId, getRemainingTimeInMillis: () => deadline - realNow() })
    process.send({ result })
  } catch (error) {
    process.send({ failure: error?.stack ?? String(error) })
  }
})
process.send({ ready: true })
