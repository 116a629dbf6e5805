// The package as a stranger gets it: installed into empty projects outside the checkout.
import { build as bundleForNode } from 'esbuild';
import { existsSync, readdirSync, readFileSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { build, createServer } from 'vite';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import webpack from 'webpack';
import { hasChromium } from '../support/chromium.js';
import { hasGpu } from '../support/needs.js';
import { apiReport } from './api-report.js';
import { outcomeAt, pageWith, serveFolder } from './browsers.js';
import { root, run, tool, Workshop, write } from './project.js';

const RESULTS = { square: 998_001, centroids: [2, 12], pixel: [9, 9, 65] };
const ON_WORKERS = { cpu: { ...RESULTS, places: ['CPU workers simd'] }, scripts: { sum: 499_500, answer: 42 } };
const ON_GPU = { ...RESULTS, places: ['gpu wgsl'] };

const workshop = new Workshop();
const gpuExists = await hasGpu();
let tarball, project, installed;

beforeAll(async () => {
  tarball = await workshop.pack();
  project = await workshop.project('from-tarball', tarball);
  installed = realpathSync(join(project, 'node_modules/tandem-compute'));
});
afterAll(() => workshop.remove());

describe.each([
  ['a tarball', () => project],
  ['a git URL', async () => workshop.project('from-git', await workshop.gitUrl())],
])('installed from %s', (_, install) => {
  let folder;
  beforeAll(async () => {
    folder = await install();
    write(folder, { 'points.csv': 'x,y\n1,0\n3,0\n11,0\n13,0\n' });
  }, 900_000);
  const tandem = (...flags) => run(folder, 'npx', '--no-install', 'tandem', ...flags);

  async function useCommandLine(backend) {
    const { stdout } = await tandem('kmeans', 'points.csv', '--k', '2', '--json', '--backend', backend);
    expect(JSON.parse(stdout)).toMatchObject({ rows: 4, inertia: 4, sizes: [2, 2] });
    await tandem('render', '--out', `${backend}.png`, '--size', '64x48', '--backend', backend);
    expect(readFileSync(join(folder, `${backend}.png`)).toString('latin1', 1, 4)).toBe('PNG');
  }

  test('it works without its optional peers, and says what they would add', async () => {
    for (const peer of ['webgpu', 'bullmq']) expect(existsSync(join(folder, 'node_modules', peer))).toBe(false);
    const outcome = JSON.parse((await run(folder, 'node', 'script.js')).stdout);
    expect(outcome).toEqual({
      ...ON_WORKERS,
      gpu: expect.stringMatching(/^BackendUnavailableError.*npm install webgpu/),
    });
    await useCommandLine('auto');
    expect((await tandem('devices')).stderr).toContain('npm install webgpu');
    await expect(tandem('worker', '--url', 'redis://127.0.0.1:1')).rejects.toThrow('npm install bullmq ioredis');
  });

  test.runIf(gpuExists)('it uses the GPU once webgpu is there', async () => {
    const peer = join(folder, 'node_modules/webgpu');
    symlinkSync(realpathSync(join(root, 'node_modules/webgpu')), peer);
    onTestFinished(() => rmSync(peer));
    expect(JSON.parse((await run(folder, 'node', 'script.js')).stdout).gpu).toEqual(ON_GPU);
    await useCommandLine('gpu');
  });
});

test('publint and attw find nothing', async () => {
  await run(project, tool('publint'), 'run', tarball, '--strict');
  const { stdout } = await run(
    project,
    tool('attw'),
    tarball,
    '--profile',
    'esm-only',
    '--no-definitely-typed',
    '--no-color',
  );
  expect(stdout).toContain('tandem-compute/cluster');
});

test.each(['nodenext', 'preserve'])('its types hold in a strict project with module %s', async (module) => {
  const compilerOptions = { module, target: 'es2022', strict: true, noEmit: true, skipLibCheck: false, types: [] };
  write(project, { 'tsconfig.json': JSON.stringify({ compilerOptions, files: ['typed.ts', 'inferred.ts'] }) });
  onTestFinished(() => rmSync(join(project, 'tsconfig.json')));
  expect((await run(project, tool('tsc'))).stdout).toBe('');
});

test('its public API is as the committed report says', async () => {
  const { exports } = JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'));
  await expect(apiReport(installed, exports)).toMatchFileSnapshot('public-api.txt');
});

// These guard against growth: docs/browsers.md gives the sizes.
test.each([
  ['{ kernel, parallelFor }', { app: 166_000, source: 27_000, worker: 65_000 }],
  ['*', { app: 212_000, source: 13_000, worker: 65_000 }],
])('an app that imports %s stays within its gzipped sizes', async (names, budgets) => {
  write(project, { 'app.js': `export ${names} from 'tandem-compute';` });
  const { output } = await build({
    root: project,
    configFile: false,
    logLevel: 'error',
    build: {
      write: false,
      rolldownOptions: { input: join(project, 'app.js'), preserveEntrySignatures: 'allow-extension' },
    },
  });
  const sizes = output.map(({ fileName, code, source }) => [
    /\/(\w+)/.exec(fileName)[1],
    gzipSync(code ?? source).length,
  ]);
  expect(sizes.map(([part]) => part).sort()).toEqual(Object.keys(budgets));
  for (const [part, size] of sizes) expect(size, part).toBeLessThan(budgets[part]);
});

test('the browser build has no node: import, and loads on a server', async () => {
  const folder = join(installed, 'dist/browser');
  const files = readdirSync(folder).map((name) => readFileSync(join(folder, name)));
  for (const file of files) expect(/["']node:/.test(file)).toBe(false);
  const script = `console.log(typeof (await import(${JSON.stringify(join(folder, 'index.js'))})).parallelFor)`;
  expect((await run(project, 'node', '--input-type=module', '-e', script)).stdout).toBe('function\n');
});

test('an app bundled for Node into one file is told to mark the package external', async () => {
  const outfile = join(workshop.folder, 'empty/app.mjs');
  const contents = `import { parallel } from 'tandem-compute';
    console.log(await parallel.range(0, 1000, { force: true }).map((x) => x).sum().catch((error) => error.message));`;
  await bundleForNode({
    stdin: { contents, resolveDir: project },
    bundle: true,
    platform: 'node',
    format: 'esm',
    outfile,
    logLevel: 'silent',
  });
  expect((await run(join(workshop.folder, 'empty'), 'node', outfile)).stdout).toMatch(
    /^499500$|tandem-compute.*external/m,
  );
});

describe.runIf(hasChromium())('with no configuration', () => {
  const EVERYWHERE = { ...ON_WORKERS, gpu: ON_GPU };
  const viteOptions = (script) => {
    write(project, { 'index.html': pageWith(script) });
    return { root: project, configFile: false, logLevel: 'error' };
  };

  test('a Vite dev server runs it, and renders on the server without harm', async () => {
    const server = await createServer({ ...viteOptions('/page.js'), server: { host: '127.0.0.1', port: 0 } });
    onTestFinished(() => server.close());
    await server.listen();
    expect(await outcomeAt(server.resolvedUrls.local[0])).toEqual(EVERYWHERE);
    expect(Object.keys(await server.ssrLoadModule('/work.js'))).toContain('runKernels');
  });

  test('a Vite build runs it', async () => {
    await build(viteOptions('/page.js'));
    expect(await outcomeAt(await serveFolder(join(project, 'dist')))).toEqual(EVERYWHERE);
  });

  test('the GPU back end is downloaded when a GPU is wanted, and is missed by name', async () => {
    await build(viteOptions('/gpu-page.js'));
    const url = await serveFolder(join(project, 'dist'));
    expect(await outcomeAt(url)).toEqual({ downloads: [0, 1], gpu: ON_GPU, square: RESULTS.square });

    const assets = join(project, 'dist/assets');
    rmSync(
      join(
        assets,
        readdirSync(assets).find((name) => name.startsWith('source-')),
      ),
    );
    expect(await outcomeAt(url)).toMatchObject({
      gpu: expect.stringMatching(/^BackendUnavailableError.*did not load/),
      square: RESULTS.square,
    });
  });

  test('a webpack build runs it', async () => {
    const path = join(project, 'webpacked');
    const stats = await promisify(webpack)({
      context: project,
      entry: './page.js',
      mode: 'production',
      output: { path },
      performance: false,
    });
    expect(stats.toString('errors-warnings')).toBe('webpack compiled successfully');
    write(path, { 'index.html': pageWith('/main.js').replace(' type="module"', '') });
    expect(await outcomeAt(await serveFolder(path))).toEqual(EVERYWHERE);
  });

  test('under a policy that forbids eval, kernels and modules run, and a plain function explains itself', async () => {
    await build(viteOptions('/strict-page.js'));
    write(project, { 'dist/halve.js': 'export function halve(i, { out }) { out[i] = i / 2; }' });
    const url = await serveFolder(join(project, 'dist'), {
      'Content-Security-Policy': "script-src 'self' 'wasm-unsafe-eval'",
    });
    expect(await outcomeAt(url)).toEqual({
      cpu: ON_WORKERS.cpu,
      half: 49.5,
      plain: expect.stringMatching(/eval[^]*moduleFunction/),
    });
  });
});
