import { build } from 'esbuild';
import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { leanParser } from './lean-parser.js';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** Embeds a shader without its comments and indentation, which no minifier would remove from a string. */
const shaderText = {
  name: 'shader-text',
  setup(bundler) {
    bundler.onResolve({ filter: /\.wgsl\?raw$/ }, ({ path, resolveDir }) => ({
      path: resolve(resolveDir, path.replace('?raw', '')),
    }));
    bundler.onLoad({ filter: /\.wgsl$/ }, async ({ path }) => ({
      contents: (await readFile(path, 'utf8')).replace(/\/\/.*/g, '').replace(/\s*\n\s*/g, '\n'),
      loader: 'text',
    }));
  },
};

const node = { platform: 'node', packages: 'external', alias: { '#platform': './src/api/platform/node.ts' } };
const browser = { platform: 'browser', alias: { '#platform': './src/api/platform/browser.ts' } };

// Nothing is minified: that would drop the comments that tell a user's bundler to leave an import() alone.
// The entry points of one bundle share chunks, so that the cluster and the core see the same classes.
const BUNDLES = [
  {
    ...node,
    outdir: 'dist/node',
    splitting: true,
    entryPoints: { index: 'src/api/index.ts', cluster: 'src/cluster/index.ts', cli: 'src/cli/main.ts' },
  },
  { ...node, outdir: 'dist/node', entryPoints: { worker: 'src/cpu/node/worker.ts' } },
  {
    ...browser,
    outdir: 'dist/browser',
    splitting: true,
    entryPoints: {
      index: 'src/api/index.ts',
      worker: 'src/cpu/browser/worker.ts',
      // Nothing imports these. They cut the code into files by use, and a user's bundler drops the files it needs none of.
      loops: 'src/api/loops.ts',
      task: 'src/api/task.ts',
      parallel: 'src/api/parallel.ts',
      inspect: 'src/api/inspect.ts',
    },
  },
  {
    platform: 'neutral',
    outdir: 'dist/workloads',
    entryPoints: { kmeans: 'src/workloads/kmeans/index.ts', raytracer: 'src/workloads/raytracer/index.ts' },
  },
];

/** Writes the JavaScript of `dist/`. */
export async function bundle() {
  await Promise.all(
    BUNDLES.map((options) =>
      build({
        absWorkingDir: root,
        bundle: true,
        format: 'esm',
        target: 'es2022',
        // webpack's minifier takes a variable that only `??=` assigns for a constant.
        supported: { 'logical-assignment': false },
        external: ['tandem-compute', 'tandem-compute/*'],
        tsconfigRaw: { compilerOptions: { verbatimModuleSyntax: true } },
        plugins: [shaderText, leanParser],
        logLevel: 'warning',
        ...options,
      }),
    ),
  );
}
