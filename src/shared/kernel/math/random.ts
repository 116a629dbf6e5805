/**
 * A random number strictly between 0 and 1 that depends only on two 32-bit integers, with the same bits on every
 * backend. List it like any helper, and give each draw a counter of its own. Not for cryptography.
 *
 * @example
 * kernel((i: number) => { noise[i] = random(seed, i); }, () => [noise, random, seed]);
 */
export function random(seed: number, counter: number): number {
  // This travels to workers as text, so it refers to nothing outside itself. The mixer is Chris Wellons's lowbias32.
  let hash = (seed | 0) + 0x9e3779b9;
  let key = 0;
  for (let round = 0; round < 3; round++) {
    hash = Math.imul(hash ^ (hash >>> 16), 0x7feb352d);
    hash = Math.imul(hash ^ (hash >>> 15), 0x846ca68b);
    hash ^= hash >>> 16;
    if (round === 0) {
      key = hash;
      hash ^= counter;
    } else if (round === 1) {
      // The key enters twice, or one seed's numbers would be another's in a different order.
      hash += Math.imul(key, 0x9e3779b9);
    }
  }
  return ((hash >>> 8) | 1) / 0x1000000;
}
