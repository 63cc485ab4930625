import manifest from '../../package.json'

test.each(Object.entries(manifest.peerDependencies))(
  'the suites run on the oldest %s that %s allows',
  (name, range) => {
    expect(`^${(manifest.devDependencies as Record<string, string>)[name]}`).toBe(range)
  },
)
