import { KernelCompileError } from '../../shared/errors/index.js';
import type { Program } from '../../shared/kernel/ir/program.js';
import { GRAIN, layoutOf } from './abi.js';
import { inlineRoutines } from './analysis/inline.js';
import { chooseWidths } from './analysis/widths.js';
import { planScalars, planVectors } from './analysis/plan.js';
import { findCrossedArrays } from './analysis/tiles.js';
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
/** Each call builds the constants afresh, and the work of nested loops is only a guess. */
const SHORTEST_STRIP = 128;

const MOST_COMPACT = { lanes: 1, without: ['inlineMath', 'hoistInvariants'] } as const;

/** Compiles a kernel to a module with the calling convention of abi.ts. README.md follows an example through. */
export function compileToWasm(program: Program, options: WasmOptions): CompiledWasm {
  const compiled = compileIfItFits(program, options) ?? compileIfItFits(program, { ...options, ...MOST_COMPACT });
  if (compiled) return compiled;
  throw new KernelCompileError(
    `The kernel ${program.name} is too large for WebAssembly once its helpers are inlined. Split it into several loops.`,
  );
}

function compileIfItFits(program: Program, options: WasmOptions): CompiledWasm | undefined {
  const { without = [], shared } = options;
  const layout = layoutOf(program);
  const code = inlineRoutines(program, without.includes('inlineMath') ? 0 : INLINE_BUDGET);
  const plan = options.lanes === 1 ? planScalars(code) : planVectors(program, code, without);
  const widths = chooseWidths(plan.code, plan.divergence, options.lanes);
  const notes = new Notes(program);
  const hasScalarCopy = plan.uneven.size > 0;
  const routines = new Routines(1 + widths.length + Number(hasScalarCopy));

  const common = { program, layout, options, routineIndex: routines.indexOf };
  const strips = widths.map((width) => emitStrip({ ...common, ...plan, ...width, note: notes.note }));
  if (hasScalarCopy) strips.push(emitStrip({ ...common, ...planScalars(code), count: 1, ragged: false, note() {} }));
  const fitting = Math.min(GRAIN, 2 ** Math.floor(Math.log2(STRIP_WORK / plan.work.typical)));
  // The driver chooses between vectors and the scalar copy for each strip, so short ones let it learn sooner.
  const stripLength = hasScalarCopy ? SHORTEST_STRIP : Math.max(SHORTEST_STRIP, fitting);
  const crossedArrays = without.includes('tiles') ? [] : findCrossedArrays(program, plan.code, plan.divergence);
  const { dimensions } = program;
  const driver = emitDriver({ dimensions, layout, shared, widths, hasScalarCopy, crossedArrays, stripLength });
  const bytes = encodeModule([driver, ...strips, ...routines.functions], shared);
  return bytes && { bytes, notes: notes.describe(widths[0].count, plan) };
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
