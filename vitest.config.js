import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { softwareGpuEnvironment } from './scripts/software-gpu.js';

const file = (path) => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^tandem-compute$/, replacement: file('src/api/index.ts') },
      { find: /^tandem-compute\/(kmeans|raytracer)$/, replacement: file('src/workloads/$1/index.ts') },
      { find: /^tandem-compute\/cluster$/, replacement: file('src/cluster/index.ts') },
      { find: /^#platform$/, replacement: file('src/api/platform/node.ts') },
      // Threads cannot load TypeScript, so under test they start from the build.
      { find: /^.*\/worker-file\.js$/, replacement: file('test/support/built-worker-file.ts') },
    ],
  },
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/build-once.ts',
    // Dawn aborts the process when a thread that holds a device is terminated.
    pool: 'forks',
    execArgv: ['--expose-gc'],
    env: softwareGpuEnvironment(),
    testTimeout: 120_000,
    hookTimeout: 300_000,
    coverage: { provider: 'v8', include: ['src/**'] },
  },
});
