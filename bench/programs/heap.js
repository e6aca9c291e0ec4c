// Preloaded with --expose-gc: on SIGUSR2, prints the bytes that are still in use after a
// collection.
process.on('SIGUSR2', () => {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  console.error(`live=${heapUsed + external}`);
});
