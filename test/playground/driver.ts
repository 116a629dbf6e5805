import { readFile } from 'node:fs/promises';
import { expect, onTestFinished } from 'vitest';

const PATIENCE_MS = 90_000;

export const eventually = (read) => expect.poll(read, { timeout: PATIENCE_MS, interval: 100 });

/** Opens a tab for one test, which then fails on any console error. */
export async function visit(browser, url, { before, ...options } = {}) {
  const page = await browser.newPage({ viewport: { width: 1200, height: 900 }, ...options });
  page.setDefaultTimeout(PATIENCE_MS);
  const errors = [];
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  page.on('pageerror', (error) => errors.push(error.stack));
  onTestFinished(async () => {
    await page.close();
    expect(errors).toEqual([]);
  });
  if (before) await page.addInitScript(before);
  await page.goto(url);

  const button = (name) => page.getByRole('button', { name, exact: true });
  const control = (name) => page.getByLabel(name, { exact: true });
  return {
    page,
    button,
    control,
    choose: (name, label) => control(name).selectOption({ label }),
    figure: async (name) => (await page.locator(`[data-figure=${name}]:visible`).allTextContents()).join(),
    problem: async () => (await page.getByRole('alert').allTextContents()).join(''),
    lanes: () => page.locator('.timeline li:not(.idle) .lane').allTextContents(),
    async pixels() {
      const base64 = await page.locator('canvas[role=img]').evaluate((canvas) => {
        const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
        return btoa(Array.from(data, (byte) => String.fromCharCode(byte)).join(''));
      });
      return Buffer.from(base64, 'base64');
    },
    picture: () => page.locator('canvas[role=img]').evaluate((canvas) => canvas.toDataURL()),
    async download(name) {
      const [file] = await Promise.all([page.waitForEvent('download'), button(name).click()]);
      return readFile(await file.path());
    },
    async drop(name, text) {
      const dataTransfer = await page.evaluateHandle(
        ([name, text]) => {
          const transfer = new DataTransfer();
          transfer.items.add(new File([text], name));
          return transfer;
        },
        [name, text],
      );
      await page.dispatchEvent('.scatter', 'drop', { dataTransfer });
    },
  };
}

/** The share of values that are within two levels. */
export function agreement(actual, expected) {
  if (actual.length !== expected.length) return 0;
  return expected.reduce((close, value, at) => close + (Math.abs(value - actual[at]) <= 2), 0) / expected.length;
}
