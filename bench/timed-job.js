const { setTimeout: pause } = require('node:timers/promises')

/**
 * Runs the job that `start` asks an app for, in this process. Resolves to its root task, and to `print`, which
 * reports the time and memory that it took for a count of things.
 */
async function timeJob(app, start) {
  const ask = (request) => app.operate(request, Date.now() + 60_000)
  const [started, cpu] = [performance.now(), process.cpuUsage()]
  const { job } = await ask(await start())
  const runner = app.startJobRunner()
  let root
  do {
    await pause(50)
    ;[root] = await ask({ operation: 'readJob', id: job })
  } while (!root.endedAt)
  const seconds = (performance.now() - started) / 1000
  const { user, system } = process.cpuUsage(cpu)
  const peak = process.resourceUsage().maxRSS / 1024
  await runner.stop()

  function print(count, things) {
    const rate = (time) => `${time.toFixed(1)} s, ${Math.round(count / time).toLocaleString('en')} ${things} a second`
    console.log(`${count.toLocaleString('en')} ${things}, peak memory ${Math.round(peak)} MiB`)
    console.log(`elapsed ${rate(seconds)}\nCPU     ${rate((user + system) / 1e6)}`)
  }
  return { root, print }
}

module.exports = { timeJob }
