const fs = require('node:fs')
const path = require('node:path')
const { chromium } = require('playwright-core')

const names = ['chromium', 'chromium-browser', 'google-chrome']

function findChromium() {
  if (process.env.CHROMIUM_PATH) return process.env.CHROMIUM_PATH
  const folders = (process.env.PATH ?? '').split(path.delimiter)
  const found = names.flatMap((name) => folders.map((folder) => path.join(folder, name))).find(fs.existsSync)
  if (!found) throw new Error(`None of ${names.join(', ')} is on PATH. Install one, or set CHROMIUM_PATH.`)
  return found
}

/** Starts the machine's own Chromium, headless, and returns Playwright's `Browser`. The caller closes it. */
function launchChromium() {
  return chromium.launch({
    executablePath: findChromium(),
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--no-first-run',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
    ],
  })
}

module.exports = { launchChromium }
