import type { Span } from '../../shared/kernel/arrays.js';
import type { KernelFault } from '../../shared/kernel/launch.js';
import type { BlockPartial, LeaseResult } from '../../shared/schedule/device.js';
import {
  newStack,
  partialsIn,
  pushPartial,
  type PartialSource,
  type PartialStack,
} from '../../shared/schedule/partials.js';
import type { Signals } from './signals.js';

/** What one thread did of a lease. It can be posted: `thrown` and `output` are encoded. */
export interface Tally {
  iterations: number;
  chunks: number;
  partials?: PartialStack;
  thrown?: unknown[];
  /** Whether `thrown` came of rebuilding the functions, before any body ran. */
  couldNotStart?: boolean;
  kernelFault?: KernelFault;
  breakAt?: number;
  stopped?: boolean;
  output?: unknown;
}

export const newTally = (): Tally => ({ iterations: 0, chunks: 0 });

export function addPartial(tally: Tally, block: number, source: PartialSource): void {
  pushPartial((tally.partials ??= newStack(source.length)), block, source);
}

/** Ends the job on every thread. */
export function addThrown(tally: Tally, thrown: unknown, signals: Signals): void {
  (tally.thrown ??= []).push(thrown);
  signals.lower(-Infinity);
}

/** Moves what the thread has signalled into its tally. */
export function closeTally(tally: Tally, signals: Signals): Tally {
  tally.breakAt = signals.breakAt;
  tally.stopped = signals.stopped;
  signals.breakAt = undefined;
  return tally;
}

/** How many iterations of these steps lie below the limit. */
export function iterationsBelow({ from, to }: Span, width: number, limit: number): number {
  return Math.max(0, Math.min(to * width, limit) - from * width);
}

/** What a job's tallies mean. */
export interface TallyReader {
  /** The cells of one partial. */
  readonly partialLength: number;
  decodeThrown(encoded: unknown): unknown;
  decodeOutput?(sent: unknown): unknown;
  describeFault?(fault: KernelFault): unknown;
}

/** Throws, bare, what kept a thread from starting. */
export function resultOf(tallies: readonly Tally[], reader: TallyReader): LeaseResult {
  const { partialLength } = reader;
  let [iterations, chunks, stopped] = [0, 0, false];
  let partials: BlockPartial[] | undefined;
  let faults: unknown[] | undefined;
  let breakAt: number | undefined;
  for (const tally of tallies) {
    if (tally.couldNotStart) throw reader.decodeThrown(tally.thrown![0]);
    iterations += tally.iterations;
    chunks += tally.chunks;
    stopped ||= tally.stopped === true;
    if (tally.breakAt !== undefined) breakAt = Math.min(breakAt ?? Infinity, tally.breakAt);
    if (tally.thrown) (faults ??= []).push(...tally.thrown.map(reader.decodeThrown));
    if (tally.kernelFault) (faults ??= []).push(reader.describeFault!(tally.kernelFault));
    if (tally.partials) (partials ??= []).push(...partialsIn(tally.partials, partialLength));
  }
  return { iterations, chunks, partials, faults, breakAt, stopped, output: reader.decodeOutput?.(tallies[0]?.output) };
}
