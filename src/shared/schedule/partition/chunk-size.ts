/** Long enough that a claim costs a thousandth of it, and short enough that workers finish together. */
const CHUNK_MS = 1;

/** A few quick steps prove little about the next ones. */
const MOST_GROWTH = 4;

/** How many steps to ask for next, after asking for `wanted` and running `steps` in `ms`. */
export function nextChunkSize(wanted: number, steps: number, ms: number): number {
  const fitting = ms > 0 ? (steps * CHUNK_MS) / ms : Infinity;
  // A chunk that was cut short by the end of its range, and was quick, is no reason to ask for less.
  const ceiling = Math.max(wanted, steps * MOST_GROWTH);
  const floor = ms < CHUNK_MS ? wanted : 1;
  return Math.max(floor, Math.min(ceiling, Math.floor(fitting)));
}
