import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { hasGpu } from '../support/needs.js';

function runScript(script, cwd = process.cwd()) {
  const options = { input: script, cwd, encoding: 'utf8', timeout: 100_000 };
  const { status, stdout, stderr } = spawnSync(process.execPath, ['--expose-gc', '--input-type=module'], options);
  expect(status, stderr).toBe(0);
  return stdout.trim();
}

const START = `
  import { createRuntime, kernel, parallelFor } from 'tandem-compute';
  const runtime = createRuntime();
  const out = new Int32Array(3);
  const fill = () => parallelFor(0, 3, kernel((i) => { out[i] += i; }, () => [out]), { runtime, backend: 'gpu' });
`;

test('without the webgpu package, the error says to install it', () => {
  const folder = mkdtempSync(join(tmpdir(), 'tandem-gpu-'));
  try {
    const outfile = join(folder, 'find.mjs');
    buildSync({ entryPoints: ['src/gpu/node/find-gpu.ts'], bundle: true, format: 'esm', platform: 'node', outfile });
    const script = `import { findGpu } from './find.mjs'; await findGpu().catch((error) => console.log(String(error)));`;
    expect(runScript(script, folder)).toMatch(/^BackendUnavailableError: .*is not installed.*npm install webgpu/);
  } finally {
    rmSync(folder, { recursive: true });
  }
});

describe.runIf(await hasGpu())('a process that uses the GPU', () => {
  test.each(['', 'await runtime.close();'])('exits by itself after collections, with "%s"', (ending) => {
    const script = `${START} await fill(); gc(); await fill(); ${ending} gc(); setTimeout(gc, 20); console.log(out.join());`;
    expect(runScript(script)).toBe('0,2,4');
  });

  test('stays alive for a job that nothing awaits', () => {
    expect(runScript(`${START} fill().then(() => console.log(out.join()));`)).toBe('0,1,2');
  });
});
