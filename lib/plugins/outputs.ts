/** The key of a plugin's stack output: `PluginImportFilesBucket` for `bucket` of `import-files`. */
export function pluginOutput(plugin: string, name: string): string {
  return `plugin ${plugin} ${name}`.replace(/(?:^|[^A-Za-z0-9]+)(.?)/g, (_, first: string) => first.toUpperCase())
}
