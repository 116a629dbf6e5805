import { chromium } from 'playwright-core';
import { findProgram, needs } from './needs.js';

const executablePath = process.env.CHROME_BIN ?? findProgram('chromium', 'chromium-browser', 'google-chrome');

export const hasChromium = () => needs(executablePath, 'Chromium on the PATH or in CHROME_BIN');

/** Without `gpu` the browser has no adapter. */
export function launchChromium({ gpu = true } = {}) {
  return chromium.launch({ executablePath, args: gpu ? ['--enable-unsafe-webgpu'] : [] });
}
