import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** For `describe.runIf`: a missing prerequisite is a loud skip on a user's machine, and a failure in CI. */
export function needs(found, what) {
  if (found) return true;
  if (process.env.CI) throw new Error(`CI needs ${what}.`);
  process.stderr.write(`SKIPPING tests that need ${what}.\n`);
  return false;
}

export function findProgram(...names) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find((file) => existsSync(file));
}

export const dataFile = (name) => join(process.env.TANDEM_TEST_DATA ?? '', name);

export function hasData() {
  return needs(process.env.TANDEM_TEST_DATA && existsSync(dataFile('iris.csv')), 'the data folder in TANDEM_TEST_DATA');
}

// Dawn aborts the process if this object is collected while a device lives.
let dawn;

export async function requestAdapter() {
  dawn ??= (await import('webgpu')).create([]);
  return dawn.requestAdapter();
}

export async function hasGpu() {
  const adapter = await requestAdapter().catch(() => null);
  return needs(adapter, 'a WebGPU adapter (on Linux, install chromium and libvulkan1)');
}

/** The Vulkan manifest of Mesa's lavapipe, a second driver beside SwiftShader. */
export const lavapipe = process.env.TANDEM_TEST_LAVAPIPE;

export function hasLavapipe() {
  return needs(lavapipe && existsSync(lavapipe), "lavapipe's Vulkan manifest in TANDEM_TEST_LAVAPIPE");
}
