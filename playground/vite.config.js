import { join } from 'node:path';
import { defineConfig } from 'vite';
import { bundle, root } from '../scripts/bundle.js';

const ISOLATION = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };

export default defineConfig(async ({ isPreview }) => {
  // Under vitest, dist/ is fresh and other tests are reading it.
  if (!process.env.VITEST && !isPreview) await bundle();
  return {
    base: './',
    cacheDir: join(root, '.cache/vite'),
    clearScreen: false,
    resolve: {
      // The built package, as an app that installed it would get it.
      alias: [
        { find: /^tandem-compute$/, replacement: join(root, 'dist/browser/index.js') },
        { find: /^tandem-compute\/(kmeans|raytracer)$/, replacement: join(root, 'dist/workloads/$1.js') },
      ],
    },
    server: { headers: ISOLATION },
    preview: { headers: ISOLATION },
    worker: { format: 'es' },
    build: { target: 'es2022', chunkSizeWarningLimit: 800 },
  };
});
