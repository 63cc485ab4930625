// Preloaded into the server that soak.js watches. On a signal it prints the heap that a full collection leaves.
require('node:v8').setFlagsFromString('--expose-gc')
const collect = require('node:vm').runInNewContext('gc')

process.on('SIGUSR2', () => {
  collect()
  console.log(`live heap ${process.memoryUsage().heapUsed}`)
})
