import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { hasGpu } from '../support/needs.js';
import { expectOneLineFailure, WITHOUT_GPU, workspace } from './support.js';

test('--help lists the commands, and --version is that of the package', async () => {
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url)));
  expect((await workspace().run('--help')).stdout).toMatch(/devices.*kmeans.*render/s);
  expect(await workspace().run('--version')).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
});

test('a misspelt command gets a suggestion', async () => {
  expectOneLineFailure(await workspace().run('kmean'), 'Did you mean kmeans?');
});

test.runIf(await hasGpu())('devices lists the CPU and the GPU', async () => {
  const devices = JSON.parse((await workspace().run('devices --json')).stdout);
  expect(devices.map(({ kind }) => kind)).toEqual(['cpu', 'gpu']);
  const { stdout } = await workspace().run('devices');
  for (const { name } of devices) expect(stdout).toContain(name);
});

// Only Vulkan's drivers can be hidden from a process.
if (process.platform === 'linux') {
  test('without a GPU, devices says how to get one', async () => {
    const { code, stdout, stderr } = await workspace().run('devices --json', WITHOUT_GPU);
    expect([code, JSON.parse(stdout).map(({ kind }) => kind)]).toEqual([0, ['cpu']]);
    expect(stderr).toMatch(/No GPU.*install/i);
  });
}

test.each([
  'worker --url redis://127.0.0.1:1 --ulr=redis://:hunter2@127.0.0.1',
  'worker --url redis://127.0.0.1:1 --threads rediss://me:p@ss/hunter2@127.0.0.1',
  'devices --ulr=redis://127.0.0.1?password=hunter2',
  'redis://hunter2@127.0.0.1',
  'kmeans redis://:hunter2@127.0.0.1 --k 2',
])('the failure of `%s` does not show the password', async (args) => {
  const result = await workspace().run(args);
  expectOneLineFailure(result, '***');
  expect(result.stderr).not.toContain('hunter2');
});
