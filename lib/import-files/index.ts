import type { Plugin } from '../index'

export function importFiles(): Plugin {
  return { name: 'import-files' }
}
