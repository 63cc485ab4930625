#!/usr/bin/env node
require('../dist/lib/tools/cli/main.js')
