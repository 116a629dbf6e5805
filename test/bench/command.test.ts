import { spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { select } from '../../bench/run.js';
import { cli, hasRedis } from '../cluster/processes.js';
import { hasGpu } from '../support/needs.js';

const bench = (flags, env = {}) =>
  spawnSync(process.execPath, [cli, 'bench', '--quick', ...flags], {
    encoding: 'utf8',
    env: { ...process.env, ...env },
  });

/** Runs trials whose sides check each other, and expects a time for each side and a figure for each finding. */
function expectToRun(names) {
  const { status, stdout } = bench([...names, '--json']);
  const report = JSON.parse(stdout);
  expect([report.failed, report.skipped, status]).toEqual([[], [], 0]);
  expect(report.measurements.map(({ trial }) => trial)).toEqual(select(names).map(({ name }) => name));
  for (const side of report.measurements.flatMap(({ sides }) => sides)) {
    expect(Math.min(side.ms, side.firstMs, ...side.samples)).toBeGreaterThan(0);
  }
  // Without the peers there is nothing to compare with, and a tiny job may never reach the cluster.
  const due = report.findings.filter(
    ({ name, measure }) => !/gpu\.js|piscina|scikit|PLINQ/.test(measure) && !name.startsWith('cluster'),
  );
  for (const { value } of due) expect(Number.isFinite(value)).toBe(true);
  return report;
}

const caseNames = [...new Set(select([]).map(({ name }) => name.split('/')[0]))];

describe('tandem bench', () => {
  test.each(caseNames.filter((name) => !['wgsl', 'devices', 'cluster'].includes(name)))('runs %s', (name) => {
    expect(expectToRun([name]).findings).not.toEqual([]);
  });

  test('prints tables on stdout, and its progress on stderr', () => {
    const { stdout, stderr } = bench(['kernels/stencil']);
    expect(stdout).toMatch(/\| kernels\/stencil +\| Tandem +\|.*KiB/);
    expect(stdout).toMatch(/speed over plain JavaScript +\| [\d.,]+× +\| ≥ 1\.5×/);
    expect(stdout).not.toContain('geometric mean');
    expect(stderr).toContain('[1/1] kernels/stencil');
  });

  test('refuses an unknown name before anything runs', () => {
    expect(bench(['sort', 'wgsl/nothing'])).toMatchObject({
      status: 1,
      stdout: '',
      stderr: 'tandem: There is no benchmark named "wgsl/nothing". Choose from: wgsl/raytracer, wgsl/kmeans.\n',
    });
  });

  test('says what it skips', () => {
    const { status, stdout } = bench(['cluster/job'], { PATH: '' });
    expect([status, stdout]).toEqual([
      0,
      expect.stringContaining('Skipped cluster/job: redis-server is not on the PATH.'),
    ]);
  });
});

describe.runIf(await hasGpu())('tandem bench with a GPU', () => {
  test('runs on each backend and against hand-written WGSL, and labels a software adapter', () => {
    const { machine, findings } = expectToRun(['wgsl', 'devices']);
    const onGpu = findings.filter(({ name, measure }) => name.startsWith('wgsl') || /'gpu'|'hybrid'/.test(measure));
    const isSoftware = machine.devices.some(({ software }) => software);
    expect(onGpu.map(({ work, measure }) => /software GPU/.test(work + measure))).toEqual(Array(10).fill(isSoftware));
  });
});

describe.runIf(hasRedis())('tandem bench with Redis', () => {
  test('runs through a real worker', () => void expectToRun(['cluster']));
});
