// Runs seeds of a bundled simulation in worker threads, so that each bundle has a heap of its own.
const { isMainThread, parentPort, Worker, workerData } = require('node:worker_threads')
const { compileFunction } = require('node:vm')

/** Hands each report to `onReport`, and stops early once that returns `false`. */
async function runSeeds(
  code,
  { first, last, threads = 1, trace = false, without = [], with: including = [] },
  onReport,
) {
  const workers = Array.from({ length: Math.min(threads, last - first + 1) }, (_, index) => {
    const share = { code, first: first + index, last, step: threads, trace, without, including }
    // A run makes much garbage and keeps little, so a large young generation saves most of the collecting.
    return new Worker(__filename, { workerData: share, resourceLimits: { maxYoungGenerationSizeMb: 192 } })
  })
  let isStopped = false
  const ended = (worker) =>
    new Promise((resolve, reject) => {
      worker.on('error', reject).on('exit', resolve)
      worker.on('message', (message) => {
        if (isStopped || onReport(message) !== false) return
        isStopped = true
        for (const each of workers) void each.terminate()
      })
    })
  await Promise.all(workers.map(ended))
}

async function work({ code, first, last, step, trace, without, including }) {
  const bundled = { exports: {} }
  const load = compileFunction(code, ['module', 'exports', 'require'], { filename: 'simulation.js' })
  load(bundled, bundled.exports, require)
  const { builds, simulate } = bundled.exports
  for (let seed = first; seed <= last; seed += step) {
    const lines = []
    const report = await simulate(builds, seed, {
      without,
      including,
      trace: trace ? (line) => lines.push(line) : undefined,
    })
    parentPort.postMessage({ seed, lines, ...report })
  }
}

if (isMainThread) module.exports = { runSeeds }
else void work(workerData)
