// Finds the lowest number whose hash begins with 18 zero bits. `loop.break()` ends the search, and misses no lower one.
import { type Backend, kernel, type Loop, parallelFor } from 'tandem-compute';

const backend = (process.argv[2] ?? 'auto') as Backend;

/** FNV-1a over the message and the nonce's four bytes, then a round of mixing. */
export function hash(message: Uint8Array, nonce: number): number {
  let h = 0x811c9dc5;
  for (const byte of message) h = Math.imul(h ^ byte, 0x01000193);
  for (let shift = 0; shift < 32; shift += 8) h = Math.imul(h ^ ((nonce >>> shift) & 0xff), 0x01000193);
  return Math.imul(h ^ (h >>> 16), 0x85ebca6b) >>> 0;
}

export const message = new TextEncoder().encode('Alice pays Bob 5');

const attempt = kernel(
  (nonce: number, { zeros }: { zeros: number }, loop: Loop) => {
    if (Math.clz32(hash(message, nonce)) >= zeros) loop.break();
  },
  () => [hash, message],
);

const task = parallelFor(0, 2e9, attempt, { args: { zeros: 18 }, signal: AbortSignal.timeout(60_000), backend });
export const { lowestBreakIteration: nonce } = await task;

console.log(nonce === undefined ? 'No nonce works' : `Nonce ${nonce} gives the hash ${hash(message, nonce)}`);
console.log(task.report.reason);
