import { spawn } from 'node:child_process';
import { stripVTControlCharacters } from 'node:util';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { hasChromium, launchChromium } from '../support/chromium.js';
import { eventually, visit } from './driver.js';
import { draws, editorTests } from './editor.js';
import { converges, kMeansTests } from './kmeans.js';
import { AT_REST, expectFirstFrame, rayTracerTests } from './raytracer.js';
import { serveBuild, VITE } from './site.js';

// One file, so that the pages share one build and one browser.
describe.runIf(hasChromium())('the playground', { timeout: 240_000 }, () => {
  let site;
  let browser;
  beforeAll(async () => {
    [site, browser] = await Promise.all([serveBuild(), launchChromium()]);
  });
  afterAll(() => Promise.all([browser?.close(), site?.close()]));
  const open = (hash, options) => visit(browser, site.isolated + hash, options);

  describe('ray tracer', () => rayTracerTests(open));
  describe('k-means', () => kMeansTests(open));
  describe('kernel editor', () => editorTests(open));

  async function compareSmallSizes(tab) {
    await tab.choose('Sizes', 'Small, up to 16 thousand');
    await tab.button('Run').click();
    await tab.page.getByText(/^Done: /).waitFor();
    const file = JSON.parse(await tab.download('Export JSON'));
    expect(await tab.page.locator('.chart circle').count()).toBe(file.results.length);
    expect(file.results.filter(({ agrees, check }) => !agrees || !(check > 0))).toEqual([]);
    return file;
  }

  test('Compare devices measures every backend, exports JSON and can be stopped', async () => {
    const tab = await open('#/compare');
    const { version, complete, machine, results } = await compareSmallSizes(tab);
    expect([version, complete, machine.crossOriginIsolated]).toEqual([1, true, true]);
    const smallest = results.filter(({ size }) => size === 1024);
    expect(smallest.map(({ backend }) => backend).join(' ')).toBe('sequential cpu gpu hybrid auto cpu gpu hybrid auto');
    for (const { report } of results.filter(({ backend }) => backend === 'gpu')) {
      expect(report.devices.map(({ path }) => path)).toContain('wgsl');
    }
    const { software } = machine.devices.find(({ kind }) => kind === 'gpu');
    expect(await tab.page.locator('#devices .gpu').textContent()).toMatch(software ? /^Software GPU/ : /^GPU/);

    await tab.choose('Sizes', 'Full, up to 4 million');
    await tab.button('Run').click();
    await tab.button('Stop').click();
    await tab.page.getByText(/^Stopped: /).waitFor();
    expect(await tab.problem()).toBe('');
  });

  /** Goes through all four pages, on a phone. */
  async function tour(browser, url, missing) {
    const tab = await visit(browser, url, { ...AT_REST, viewport: { width: 360, height: 740 }, colorScheme: 'dark' });
    await eventually(() => tab.page.locator('#missing strong').allTextContents()).toEqual([missing]);
    const pages = {
      'Ray tracer': expectFirstFrame,
      'k-means': converges,
      'Kernel editor': draws,
      'Compare devices': compareSmallSizes,
    };
    for (const [name, check] of Object.entries(pages)) {
      await tab.page.getByRole('link', { name }).press('Enter');
      await check(tab);
      expect(await tab.problem()).toBe('');
      expect(await tab.page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    }
    return tab;
  }

  test('without cross-origin isolation it says so, and every page works', async () => {
    await tour(browser, site.plain, 'No cross-origin isolation.');
  });

  test('without an adapter it says so, and every page works', async () => {
    const plainBrowser = await launchChromium({ gpu: false });
    onTestFinished(() => plainBrowser.close());
    const tab = await tour(plainBrowser, site.isolated, 'No WebGPU.');
    await tab.page.getByRole('link', { name: 'Ray tracer' }).click();
    expect(await tab.control('GPU').isDisabled()).toBe(true);
  });

  test('the development server prints its address, isolates the page and runs it', async () => {
    const server = spawn(process.execPath, [VITE, 'playground', '--host', '127.0.0.1', '--port', '0']);
    onTestFinished(() => void server.kill());
    let output = '';
    server.stdout.on('data', (text) => (output += stripVTControlCharacters(String(text))));
    const address = () => /http:\S+\//.exec(output)?.[0];
    await eventually(address).toBeDefined();

    const tab = await visit(browser, address(), AT_REST);
    await expectFirstFrame(tab);
    expect(await tab.page.evaluate(() => crossOriginIsolated)).toBe(true);
    await tab.page.getByRole('link', { name: 'Kernel editor' }).click();
    await draws(tab);
  });
});
