import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';

const SWIFTSHADER_FOLDERS = ['/usr/lib/chromium', '/usr/lib/chromium-browser', '/opt/google/chrome'];

/** The Vulkan manifest of the software adapter that Chromium ships, if it is installed. */
export function findSwiftShader() {
  return SWIFTSHADER_FOLDERS.map((folder) => `${folder}/vk_swiftshader_icd.json`).find((file) => existsSync(file));
}

/** Environment that gives Dawn a software adapter on a Linux machine with no graphics hardware. */
export function softwareGpuEnvironment() {
  if (process.env.VK_ICD_FILENAMES || existsSync('/dev/dri') || existsSync('/dev/nvidiactl')) return {};
  const manifest = findSwiftShader();
  // Without a runtime folder, the driver's Wayland library complains on stderr.
  return manifest ? { VK_ICD_FILENAMES: manifest, XDG_RUNTIME_DIR: process.env.XDG_RUNTIME_DIR ?? tmpdir() } : {};
}
