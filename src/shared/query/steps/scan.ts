import type { Builder } from '../builder.js';
import type { Pass } from '../run/pass.js';
import { type Reader, reading } from '../run/reader.js';
import { type Chunks, LARGEST_CHUNK, listRows, type Rows, streamRows } from '../run/rows.js';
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
  return streamRows((scope) => reading(rows, scope, (reader) => scanWindows(reader, passes, scope)));
}

async function* scanWindows(reader: Reader, passes: ScanPasses, scope: Scope): Chunks {
  const { force } = scope.context.settings;
  let inBlocks = force;
  let carry: unknown[] = [];
  for (let size = FIRST_WINDOW, window; (window = await reader.take(size)).length > 0;) {
    const elements = carry.concat(window);
    const lists = (inBlocks && (await independentLists(elements, passes, scope))) || [elements];
    let repeated = carry.length;
    let busyMs = 0;
    let resumed = performance.now();
    for await (const results of passes.scanner.chunks(listRows(lists), scope)) {
      busyMs += performance.now() - resumed;
      carry = results.slice(-1);
      yield results.slice(repeated);
      repeated = 0;
      resumed = performance.now();
    }
    inBlocks = force || (busyMs > TELLING_MS && busyMs > window.length * SLOW_CALL_MS);
    size = Math.min(size * 4, LARGEST_CHUNK);
  }
}

/** Lists whose scans, end to end, are the scan of `elements`. Undefined if the function throws on the way. */
async function independentLists(elements: unknown[], { folder, scanner }: ScanPasses, scope: Scope) {
  const size = Math.max(2, Math.ceil(elements.length / BLOCKS_IN_A_WINDOW));
  const count = Math.ceil(elements.length / size);
  if (count === 1) return [elements];
  const blocks = Array.from({ length: count }, (_, b) => elements.slice(b * size, (b + 1) * size));
  let ends: unknown[];
  try {
    ends = await scanner.over([await folder.over(blocks.slice(0, -1), scope)], scope);
  } catch (error) {
    // Scanning in one piece meets the throw where a sequential run would, which may be past the query's end.
    if (error instanceof AggregateError) return undefined;
    throw error;
  }
  // A block's last result is already known, and stands first in the next list instead.
  return blocks.map((block, b) =>
    ends.slice(Math.max(0, b - 1), b).concat(b < ends.length ? block.slice(0, -1) : block),
  );
}
