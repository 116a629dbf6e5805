import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot, scratchFolder } from '../harness/child.js';

export const peerFile = (name: string): string => join(packageRoot, 'bench/peers', name);

/** Hands floats to another process, as raw bytes in a file that lasts as long as the trial. */
export function fileOf(values: Float32Array): string {
  const file = join(scratchFolder(), 'values.f32');
  writeFileSync(file, values);
  return file;
}
