import type { Builder } from '../builder.js';
import type { Optional } from '../plan.js';
import type { Pass } from '../run/pass.js';
import { reading } from '../run/reader.js';
import { LARGEST_CHUNK, type Rows, streamRows } from '../run/rows.js';
import type { Scope } from '../run/scope.js';
import type { Lambda } from '../worker/protocol.js';
import { mapper } from './folds.js';

/** A parallel scan calls the function twice for each element and copies it thrice, which only a slow function repays. */
const SLOW_CALL_MS = 0.002;
/** A shorter time says more about the cost of a job than about the function. */
const TELLING_MS = 5;
const BLOCKS_IN_A_WINDOW = 32;
const FIRST_WINDOW = 16;

interface ScanPasses {
  readonly folder: Pass;
  /** Takes lists, and gives the running results of each. */
  readonly scanner: Pass;
}

/** Scans a window at a time, carrying the last result into the next, so that it works on an endless source. */
export function scan(builder: Builder, rows: Rows, fn: Lambda, step: string): Rows {
  const passes: ScanPasses = {
    folder: mapper(builder, { step, fn, calling: 'fold' }),
    scanner: builder.helper([{ kind: 'flatMap', step, fn, calling: 'scan' }], { kind: 'collect', step }),
  };
  builder.place([step], 'JavaScript, in parallel blocks if the function proves slow');
  return streamRows((scope) =>
    reading(rows, scope, async function* (reader) {
      let inBlocks = builder.settings.force;
      let carry: Optional = [];
      for (let size = FIRST_WINDOW, window; (window = await reader.take(size)).length > 0;) {
        const started = performance.now();
        const results: unknown[] = await scanWindow(window, carry, inBlocks ? BLOCKS_IN_A_WINDOW : 1, passes, scope);
        const ms = performance.now() - started;
        inBlocks = builder.settings.force || (ms > TELLING_MS && ms > window.length * SLOW_CALL_MS);
        carry = [results.at(-1)];
        size = Math.min(size * 4, LARGEST_CHUNK);
        yield results;
      }
    }),
  );
}

async function scanWindow(
  window: readonly unknown[],
  carry: Optional,
  mostBlocks: number,
  { folder, scanner }: ScanPasses,
  scope: Scope,
): Promise<unknown[]> {
  const elements = [...carry].concat(window);
  const size = Math.max(2, Math.ceil(elements.length / mostBlocks));
  if (size >= elements.length) return (await scanner.over([elements], scope)).slice(carry.length);

  const blocks = Array.from({ length: Math.ceil(elements.length / size) }, (_, b) =>
    elements.slice(b * size, (b + 1) * size),
  );
  const totals = await folder.over(blocks.slice(0, -1), scope);
  const starts = await scanner.over([totals], scope);
  // Each block but the last already knows its last result, which is where the next starts: no result comes twice.
  const lists = blocks.map((block, b) => [
    ...(b > 0 ? [starts[b - 1]] : []),
    ...(b < starts.length ? block.slice(0, -1) : block),
  ]);
  return (await scanner.over(lists, scope)).slice(carry.length);
}
