import { build as esbuild } from 'esbuild';
import { createInstrumenter } from 'istanbul-lib-instrument';
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { minify } from 'terser';
import { build as vite } from 'vite';
import { afterAll, beforeAll, expect, test } from 'vitest';
import webpack from 'webpack';
import { run } from './fixture/program.js';

const file = (path) => fileURLToPath(new URL(path, import.meta.url));
const MAIN = file('fixture/main.js');
// The workloads are bundled, and so minified, with the program. The library itself stays outside.
const alias = {
  'tandem-compute/kmeans': file('../../dist/workloads/kmeans.js'),
  'tandem-compute/raytracer': file('../../dist/workloads/raytracer.js'),
};

const EXPECTED = {
  doubled: [2, 4, 6],
  scaled: [3, 6],
  nestedHelpers: [9],
  accumulated: [0, 2, 4, 6],
  imported: [8.5, 14, 20, 20],
  counts: [3, 12],
  task: 12,
  query: 36,
  centroids: [100, 110],
};

let scratch, underVitest;

beforeAll(async () => {
  // Inside the package, so that it can import itself by name.
  mkdirSync(file('../../.cache'), { recursive: true });
  scratch = mkdtempSync(file('../../.cache/build-tools-'));
  underVitest = await run(3);
});
afterAll(() => rmSync(scratch, { recursive: true }));

function copyFixture(folder, extension, transform) {
  for (const name of ['main', 'program', 'shapes']) {
    writeFileSync(join(folder, name + extension), transform(readFileSync(file(`fixture/${name}.js`), 'utf8'), name));
  }
  return join(folder, `main${extension}`);
}

async function bundle(folder, options = {}) {
  const outfile = join(folder, 'main.js');
  const external = {
    name: 'library',
    setup: (it) => it.onResolve({ filter: /^tandem-compute$/ }, () => ({ external: true })),
  };
  await esbuild({
    entryPoints: [MAIN],
    bundle: true,
    format: 'esm',
    alias,
    plugins: [external],
    tsconfigRaw: {},
    outfile,
    ...options,
  });
  return outfile;
}

/** Each makes the fixture ready in a folder, and returns the arguments for Node. */
const TOOLS = {
  'plain Node': () => [MAIN],
  tsx(folder) {
    writeFileSync(join(folder, 'tsconfig.json'), '{}');
    return ['--import', 'tsx', copyFixture(folder, '.ts', (source) => source)];
  },
  istanbul(folder) {
    const instrumenter = createInstrumenter({ esModules: true });
    return [copyFixture(folder, '.js', (source, name) => instrumenter.instrumentSync(source, `${name}.js`))];
  },
  'esbuild --minify --keep-names': async (folder) => [await bundle(folder, { minify: true, keepNames: true })],
  async terser(folder) {
    const outfile = await bundle(folder);
    writeFileSync(
      outfile,
      (await minify(readFileSync(outfile, 'utf8'), { module: true, compress: { passes: 3 } })).code,
    );
    return [outfile];
  },
  async 'a minified Vite build'(folder) {
    const rolldownOptions = { input: MAIN, external: ['tandem-compute'], output: { entryFileNames: 'main.js' } };
    const build = { outDir: folder, minify: true, modulePreload: false, rolldownOptions };
    await vite({ configFile: false, logLevel: 'silent', root: folder, resolve: { alias }, build });
    return [join(folder, 'main.js')];
  },
  async 'webpack, with a function for each module'(folder) {
    const stats = await promisify(webpack)({
      mode: 'production',
      entry: MAIN,
      resolve: { alias },
      externals: { 'tandem-compute': 'module tandem-compute' },
      experiments: { outputModule: true },
      optimization: { concatenateModules: false },
      output: { path: folder, filename: 'main.js', module: true },
    });
    expect(stats.compilation.errors).toEqual([]);
    return [join(folder, 'main.js')];
  },
};

test('vitest', () => {
  expect(underVitest.results).toEqual(EXPECTED);
  expect(new Set(underVitest.pixels).size).toBeGreaterThan(50);
});

test.each(Object.keys(TOOLS))('%s', async (tool) => {
  const cwd = mkdtempSync(join(scratch, 'tool-'));
  const { stdout } = await promisify(execFile)(process.execPath, [...(await TOOLS[tool](cwd)), '3'], { cwd });
  const { results, pixels } = JSON.parse(stdout);
  expect(results).toEqual(EXPECTED);
  // A minifier may fold constants in doubles, which can move a colour by a level.
  expect(pixels).toHaveLength(underVitest.pixels.length);
  expect(pixels.filter((value, i) => Math.abs(value - underVitest.pixels[i]) > 1)).toEqual([]);
});
