import { build } from 'esbuild';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { workerExecArgv } from '../../src/cpu/node/exec-argv.js';
import { root, runNode } from './support.js';

const IMPORTS = "import { createRuntime, parallelFor, Task } from 'tandem-compute';";

const SUM = `
  async function sum(runtime) {
    const total = new Float64Array(1);
    const options = { runtime, force: true, args: { total }, reduce: { sum: [total] } };
    await parallelFor(0, 1000, (i, { total }) => void (total[0] += i), options);
    return total[0];
  }`;

const runModule = (source, options = []) => runNode([...options, '--input-type=module', '-e', IMPORTS + SUM + source]);

describe('a process', () => {
  test.each([
    ['without close()', 'console.log(await sum());'],
    ['with close()', 'const runtime = createRuntime(); console.log(await sum(runtime)); await runtime.close();'],
    ['after a garbage collection', 'await sum(); gc(); console.log(await sum()); gc();'],
  ])('exits by itself %s', async (_, source) => {
    expect(await runModule(source, ['--expose-gc'])).toEqual({ code: 0, stdout: '499500\n', stderr: '' });
  });

  test('stays alive for a loop that nobody awaits', async () => {
    const source = `await sum();
      const wait = () => new Promise((resolve) => setTimeout(resolve, 200));
      parallelFor(0, 2, wait, { force: true }).then(() => console.log('done'));`;
    expect(await runModule(source)).toMatchObject({ code: 0, stdout: 'done\n' });
  });

  test.each(['', 'await runtime.close();'])('shows all that its workers printed: %s', async (ending) => {
    const source = `const runtime = createRuntime({ workers: 1 });
      await parallelFor(0, 50, (i) => console.log('line ' + i), { runtime, force: true }); ${ending}`;
    const { stdout } = await runModule(source);
    expect(stdout).toBe(Array.from({ length: 50 }, (_, i) => `line ${i}\n`).join(''));
  });

  test('goes on after a worker has run out of memory', async () => {
    const source = `const hoard = () => { for (const all = []; ; ) all.push(Array(10000).fill(all.length)); };
      await parallelFor(0, 1, hoard, { force: true }).catch((error) => console.log(String(error)));
      console.log(await sum());`;
    const { code, stdout } = await runModule(source, ['--max-old-space-size=64']);
    expect(stdout).toMatch(/^WorkerLostError: A worker ran out of memory.*\n499500\n$/);
    expect(code).toBe(0);
  });

  test('gets a named error, and can close, when its workers cannot start', async () => {
    const preload = `import { isMainThread } from 'node:worker_threads'; if (!isMainThread) throw new Error('no entry');`;
    const source = `const runtime = createRuntime({ workers: 2 });
      for (const work of [() => sum(runtime), () => Task.run(() => 1, { runtime }), () => sum(runtime)]) {
        await work().catch((error) => console.log(error.name, /could not start: no entry/.test(error.message)));
      }
      await runtime.close();`;
    const result = await runModule(source, ['--import', `data:text/javascript,${encodeURIComponent(preload)}`]);
    expect(result).toMatchObject({ code: 0, stdout: 'WorkerLostError true\n'.repeat(3) });
  });

  test('does not pile up the mirrors of arrays of ever new sizes', async () => {
    const source = `const runtime = createRuntime({ workers: 2 });
      const source = new Uint8Array(2 ** 22).fill(1);
      for (let call = 0; call < 500; call++) {
        await Task.run(() => {}, { runtime, args: { bytes: source.slice(call) } });
      }
      console.log(process.resourceUsage().maxRSS / 1024);`;
    const { stdout } = await runModule(source);
    // In MiB. The mirrors come to 2000.
    expect(Number.parseFloat(stdout)).toBeLessThan(1000);
  });

  test('works under -e as CommonJS', async () => {
    const source = `import('tandem-compute').then(async ({ parallelFor }) => { ${SUM} console.log(await sum()); })`;
    expect(await runNode(['-e', source])).toMatchObject({ code: 0, stdout: '499500\n' });
  });

  test.each([
    ['esm', 'app.mjs'],
    ['cjs', 'app.cjs'],
  ])('that was bundled as %s into one file is told what to mark external', async (format, file) => {
    const folder = await mkdtemp(join(tmpdir(), 'tandem-bundle-'));
    try {
      const contents = `${IMPORTS}${SUM} sum().catch((error) => console.log(String(error)));`;
      await build({
        stdin: { contents, resolveDir: root },
        outfile: join(folder, file),
        bundle: true,
        platform: 'node',
        format,
        tsconfigRaw: {},
        logLevel: 'silent',
      });
      const { code, stdout } = await runNode([file], folder);
      expect(stdout).toMatch(/^WorkerLostError: .*mark 'tandem-compute' as external/);
      expect(code).toBe(0);
    } finally {
      await rm(folder, { recursive: true });
    }
  });
});

test('workers inherit the options of Node, or under --input-type those that affect loading', () => {
  expect(workerExecArgv(['--expose-gc', '--import', 'tsx'])).toBeUndefined();
  const options = ['--expose-gc', '--import', 'tsx', '--conditions=dev', '--input-type', 'module', '-e', '1'];
  expect(workerExecArgv(options)).toEqual(['--import', 'tsx', '--conditions=dev']);
  const withValue = ['--experimental-default-type', 'module'];
  expect(workerExecArgv(['--input-type=module', '--experimental-wasm-gc', ...withValue])).toEqual(withValue);
});
