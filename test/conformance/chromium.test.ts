import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { hasChromium, launchChromium } from '../support/chromium.js';
import { servePage } from '../support/page-server.js';
import { casesFor, TARGETS } from './suite.js';

describe.runIf(hasChromium()).each([
  ['with', true],
  ['without', false],
])('in Chromium %s cross-origin isolation', (_, isolated) => {
  let browser, server, page;
  const pageErrors = [];

  beforeAll(async () => {
    server = await servePage(fileURLToPath(new URL('page.ts', import.meta.url)), { isolated });
    browser = await launchChromium();
    page = await browser.newPage();
    page.on('pageerror', (error) => pageErrors.push(error));
    await page.goto(server.url);
    expect(await page.evaluate('crossOriginIsolated')).toBe(isolated);
  });
  afterAll(async () => {
    await browser?.close();
    server?.close();
  });

  for (const [name, target] of Object.entries(TARGETS)) {
    test.each(Object.keys(casesFor(target)))(`${name}: %s`, async (behaviour) => {
      await page.evaluate((names) => globalThis.runCase(...names), [name, behaviour]);
      expect(pageErrors.splice(0)).toEqual([]);
    });
  }
});
