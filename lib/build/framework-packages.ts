// Read by the build and by `varve adopt`. It imports nothing, so that reading it loads no adapter.

export const frameworkEntries = ['varve/booster', 'varve/magek'] as const

export type FrameworkEntry = (typeof frameworkEntries)[number]

/** The packages of Booster and Magek that an app may import without having them, and the entry that stands in for each. */
export const packageEntries: Readonly<Record<string, FrameworkEntry>> = {
  '@boostercloud/framework-core': 'varve/booster',
  '@boostercloud/framework-types': 'varve/booster',
  '@boostercloud/framework-common-helpers': 'varve/booster',
  '@boostercloud/framework-provider-aws': 'varve/booster',
  '@boostercloud/framework-provider-azure': 'varve/booster',
  '@boostercloud/framework-provider-kubernetes': 'varve/booster',
  '@boostercloud/framework-provider-local': 'varve/booster',
  '@boostercloud/metadata-booster': 'varve/booster',
  '@magek/core': 'varve/magek',
  '@magek/common': 'varve/magek',
  '@magek/server': 'varve/magek',
  '@magek/adapter-event-store-nedb': 'varve/magek',
  '@magek/adapter-read-model-store-nedb': 'varve/magek',
  '@magek/adapter-session-store-nedb': 'varve/magek',
}

/** The entry behind an import of one of those packages, of any file in one, or of the entry itself. */
export function entryFor(specifier: string): FrameworkEntry | undefined {
  const name = specifier.split('/', 2).join('/')
  return Object.hasOwn(packageEntries, name)
    ? packageEntries[name]
    : frameworkEntries.find((entry) => entry === specifier)
}
