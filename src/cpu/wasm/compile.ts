import { KernelCompileError } from '../../shared/errors/index.js';
import type { Code, Program } from '../../shared/kernel/ir/program.js';
import { GRAIN, layoutOf } from './abi.js';
import { Definitions } from './analysis/definitions.js';
import { analyseDivergence, Divergence } from './analysis/divergence.js';
import { findGroups } from './analysis/groups.js';
import { inlineRoutines } from './analysis/inline.js';
import { chooseLanes } from './analysis/lane-count.js';
import { unrollRowWalks } from './analysis/unroll.js';
import { estimateWork } from './analysis/work.js';
import type { FunctionWriter } from './binary/function-writer.js';
import { encodeModule } from './binary/module.js';
import type { RoutineIndex } from './emit/body.js';
import { emitDriver } from './emit/driver.js';
import { emitRoutine } from './emit/routine.js';
import { emitStrip } from './emit/strip.js';
import { Notes } from './notes.js';
import type { WasmOptions } from './options.js';

export interface CompiledWasm {
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** What was and was not vectorised, in sentences. */
  readonly notes: string[];
}

/** How many instructions of math routines to copy into a kernel: some twenty sines. */
const INLINE_BUDGET = 6000;
/** The instructions in a strip, over all its iterations: enough to hide the call, and few enough to tier up early. */
const STRIP_WORK = 2 ** 20;

/** Compiles a kernel to a module with the calling convention of abi.ts. README.md follows an example through. */
export function compileToWasm(program: Program, options: WasmOptions): CompiledWasm {
  const compiled = compileIfItFits(program, options) ?? compileIfItFits(program, { ...options, lanes: 1 });
  if (compiled) return compiled;
  throw new KernelCompileError(
    `The kernel ${program.name} is too large for WebAssembly once its helpers are inlined. Split it into several loops.`,
  );
}

function analyse(code: Code) {
  const known = new Definitions(code.body, code.values.length);
  return { code, known, divergence: analyseDivergence(code, known), work: estimateWork(code.body) };
}

function compileIfItFits(program: Program, options: WasmOptions): CompiledWasm | undefined {
  const { without = [], shared } = options;
  const inlined = analyse(inlineRoutines(program, without.includes('inlineMath') ? 0 : INLINE_BUDGET));
  const unrolled = without.includes('unrollRowWalks')
    ? undefined
    : unrollRowWalks(inlined.code, inlined.known, inlined.divergence);
  const { code, known, divergence, work } = unrolled ? analyse(unrolled) : inlined;
  const layout = layoutOf(program);
  const counts = options.lanes ? [...new Set([options.lanes, 1])] : chooseLanes(code, divergence);
  const [count] = counts;
  const notes = new Notes(program);

  const strips = counts.map((lanes, at) => ({ count: lanes, index: 1 + at }));
  const routines = new Routines(1 + strips.length);
  const common = { program, layout, options, routineIndex: routines.indexOf };
  const groups = without.includes('groupAccesses') ? new Map() : findGroups(program, code.body, known);
  const bodies = strips.map((strip) =>
    strip.count === 1
      ? emitStrip({
          ...common,
          ...inlined,
          count: 1,
          divergence: new Divergence(inlined.code),
          groups: new Map(),
          note: () => {},
        })
      : emitStrip({ ...common, code, known, work, count: strip.count, divergence, groups, note: notes.note }),
  );
  const stripLength = Math.max(count, Math.min(GRAIN, 2 ** Math.floor(Math.log2(STRIP_WORK / work.typical))));
  const driver = emitDriver({ dimensions: program.dimensions, layout, shared, strips, stripLength });
  const bytes = encodeModule([driver, ...bodies, ...routines.functions], shared);
  return bytes && { bytes, notes: notes.describe(count, divergence) };
}

/** The math routines that a module calls, each emitted when it is first needed. */
class Routines {
  readonly functions: FunctionWriter[] = [];
  private readonly indexes = new Map<string, number>();

  constructor(private readonly firstIndex: number) {}

  readonly indexOf: RoutineIndex = (operator, count) => {
    const key = operator + count;
    if (!this.indexes.has(key)) {
      this.indexes.set(key, this.firstIndex + this.functions.push(emitRoutine(operator, count, this.indexOf)) - 1);
    }
    return this.indexes.get(key)!;
  };
}
