import { readFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { dataFile, hasData } from '../support/needs.js';
import { eventually } from './driver.js';

const inertiaShown = async (tab) => Number((await tab.figure('inertia')).replaceAll(',', ''));
export const converges = (tab) => eventually(() => tab.figure('iteration')).toMatch(/converged/);

async function labelsOf(tab) {
  const [header, ...lines] = String(await tab.download('Download labels'))
    .trimEnd()
    .split('\n');
  expect(header).toBe('row,cluster');
  return lines.map((line) => line.split(',')[1]);
}

function inertiaOf(rows, labels) {
  let inertia = 0;
  for (const label of new Set(labels)) {
    const members = rows.filter((_, at) => labels[at] === label);
    const mean = members[0].map((_, axis) => members.reduce((sum, row) => sum + row[axis], 0) / members.length);
    for (const row of members) inertia += row.reduce((sum, value, axis) => sum + (value - mean[axis]) ** 2, 0);
  }
  return inertia;
}

export function kMeansTests(open) {
  test('clusters generated points by itself, and steps one iteration at a time', async () => {
    const tab = await open('#/kmeans');
    await converges(tab);
    const pixels = await tab.pixels();
    const solid = new Set();
    for (let at = 0; at < pixels.length; at += 4) if (pixels[at + 3] === 255) solid.add(pixels.readUInt32LE(at));
    expect(solid.size).toBeGreaterThan(12);

    const inertias = [];
    for (const iteration of ['1', '2']) {
      await tab.button('Step').click();
      await eventually(() => tab.figure('iteration')).toBe(iteration);
      inertias.push(await inertiaShown(tab));
    }
    expect(inertias[1]).toBeLessThan(inertias[0]);
    expect(await tab.page.locator('.chart circle').count()).toBe(2);
    await tab.button('Run').click();
    await converges(tab);
    expect(await labelsOf(tab)).toHaveLength(100_000);
  });

  test.runIf(hasData())('a dropped wine file gives labels that have the inertia shown, on every backend', async () => {
    const text = await readFile(dataFile('winequality-white.csv'), 'utf8');
    const lines = text.trim().split('\n').slice(1);
    const rows = lines.map((line) => line.split(/[;,]/).slice(0, 11).map(Number));
    const tab = await open('#/kmeans');
    await tab.drop('winequality-white.csv', text);
    await tab.control('quality').uncheck();
    await tab.control('Standardize columns').uncheck();
    await tab.control('Clusters (k)').fill('3');
    for (const [backend, path] of Object.entries({
      CPU: /SIMD/,
      GPU: /^WGSL$/,
      Hybrid: /SIMD|WGSL/,
      Auto: /SIMD|WGSL/,
    })) {
      await tab.control(backend).check();
      await converges(tab);
      expect(await tab.figure('path')).toMatch(path);
      const labels = await labelsOf(tab);
      expect([labels.length, new Set(labels).size]).toEqual([4898, 3]);
      expect(inertiaOf(rows, labels) / (await inertiaShown(tab))).toBeCloseTo(1, 3);
    }
    const components = await tab.picture();
    await tab.choose('Horizontal axis', 'alcohol');
    expect(await tab.picture()).not.toBe(components);
  });

  test('names stay text, bad files are explained, and an ambiguous one is asked about', async () => {
    const markup = '<img src=x onerror=alert(1)>';
    const tab = await open('#/kmeans');
    await tab.drop(`${markup}.csv`, `${markup},<b>b</b>\n0,0\n0,1\n,3\n9,9\n9,8\n`);
    await eventually(tab.problem).toMatch(/k is 14, but data has only 4 rows/);
    await tab.control('Clusters (k)').fill('2');
    await converges(tab);
    const [first, second, skipped, third, fourth] = await labelsOf(tab);
    expect([second, skipped, fourth]).toEqual([first, '', third]);
    expect(first).not.toBe(third);
    expect(await tab.page.locator('.file-name').textContent()).toBe(`${markup}.csv`);
    expect(await tab.page.locator('.columns label').allTextContents()).toEqual([markup, '<b>b</b>']);
    expect(await tab.page.locator('main img, main b').count()).toBe(0);

    await tab.drop('empty.csv', '');
    await eventually(tab.problem).toBe('empty.csv: The file is empty.');
    expect(await labelsOf(tab)).toHaveLength(5);

    await tab.drop('unclear.csv', 'size\n1,5\n2,5\n9,5\n');
    await eventually(tab.problem).toMatch(/may be one number or two\.$/);
    await tab.button('One number').click();
    await tab.page.getByText('3 rows × 1 column').waitFor();
    await converges(tab);
  });
}
