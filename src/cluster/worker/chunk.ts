import { encodeError } from '../../shared/errors/transport.js';
import type { ReduceOperator, TypedArray } from '../../shared/kernel/arrays.js';
import { moduleFunction } from '../../shared/kernel/captures/wrappers.js';
import type { Program } from '../../shared/kernel/ir/program.js';
import { asBuffer } from '../../shared/kernel/travel/views.js';
import type { Runtime } from '../../shared/loops/engine.js';
import { kernelJob } from '../../shared/loops/jobs.js';
import { lowerScript } from '../../shared/loops/lower.js';
import { startOperation } from '../../shared/loops/operation.js';
import { OPTION_RULES } from '../../shared/loops/options.js';
import type { Settings } from '../../shared/loops/settings.js';
import type { Job } from '../../shared/schedule/job.js';
import type { ChunkOrder, ChunkOutcome } from '../protocol.js';
import { fromText, splitParts, toText } from '../wire.js';
import { standIn } from './arrays.js';
import { checkOrder } from './order.js';
import type { PageCache } from './page-cache.js';
import type { Programs } from './programs.js';

export interface Workbench {
  readonly runtime: Runtime;
  readonly pages: PageCache;
  readonly programs: Programs;
  /** The URL of each module named on the command line, by its hash. */
  readonly modules: ReadonlyMap<string, string>;
}

/** Runs a chunk on this machine's own devices. Rejects if the order is refused or a device fails. */
export async function runChunk(
  order: ChunkOrder,
  oldBytes: Buffer,
  bench: Workbench,
  signal: AbortSignal,
): Promise<{ outcome: ChunkOutcome; parts: Uint8Array[] }> {
  checkOrder(order);
  const { runtime } = bench;
  const program = order.code.kind === 'kernel' ? await bench.programs.get(order.code.program) : undefined;
  const old = splitParts(oldBytes);
  const standIns = await Promise.all(order.arrays.map((array, slot) => standIn(array, old[slot], bench.pages)));
  const arrays = standIns.map(({ data }) => data);

  const call = { name: 'A chunk', options: { runtime, signal }, rules: OPTION_RULES, defaultRuntime: () => runtime };
  const task = startOperation(call, (settings) => {
    const job = program ? jobOfKernel(order, program, arrays, settings) : jobOfModule(order, bench, arrays, settings);
    return { arrays: [], work: (context) => context.run(job) };
  });
  await task.wait();
  const iterations = task.report.devices.reduce((sum, device) => sum + device.iterations, 0);
  if (task.error instanceof AggregateError) {
    return { outcome: { iterations, faults: task.error.errors.map(encodeError), offsets: [] }, parts: [] };
  }
  const { completed, lowestBreakIteration: breakAt } = task.result;
  const changes = standIns.map((array) => array.changes());
  const outcome = {
    iterations,
    breakAt,
    stopped: !completed && breakAt === undefined,
    offsets: changes.map(({ offset }) => offset),
  };
  return { outcome, parts: changes.map(({ bytes }) => bytes) };
}

function jobOfKernel(order: ChunkOrder, program: Program, arrays: TypedArray[], settings: Settings): Job {
  const scalars = order.code.kind === 'kernel' ? order.code.scalars : [];
  const matches =
    program.dimensions === order.dimensions &&
    program.scalars.length === scalars.length &&
    program.scalars.every(({ type }, at) => type === 'f32' || scalars[at] === (scalars[at] | 0)) &&
    program.arrays.length === arrays.length &&
    program.arrays.every(
      ({ type, reduce }, slot) => type === order.arrays[slot].type && reduce === order.arrays[slot].reduce,
    );
  if (!matches) throw new TypeError('its values do not match its kernel');
  return kernelJob({ program, scalars, arrays }, order.steps, order.width, { ...settings, checked: true });
}

function jobOfModule(order: ChunkOrder, { modules }: Workbench, arrays: TypedArray[], settings: Settings): Job {
  const { code, steps, width, dimensions } = order;
  const url = code.kind === 'module' && modules.get(code.module);
  if (!url) throw new TypeError('this worker was not started with --module and an identical copy of its file');
  const args = fromText(toText(code.args), (slot, isBuffer) =>
    isBuffer && !order.arrays[slot].reduce ? asBuffer(arrays[slot]) : arrays[slot],
  );
  const under = (operator: ReduceOperator) => arrays.filter((_, slot) => order.arrays[slot].reduce === operator);
  const options = { args, reduce: { sum: under('sum'), min: under('min'), max: under('max') } };
  const body = moduleFunction(url, code.exportName);
  return lowerScript({ routine: dimensions === 2 ? 'for2D' : 'for', body, steps, width, options, settings });
}
