/** Jest hands nothing from the set-up to the teardown but the global object. */
export default async function tearDown(): Promise<void> {
  await (globalThis as any).tearDownVarveTests()
}
