import type { Program } from '../ir/program.js';
import { removeConstantVariables } from './constant-variables.js';
import { removeDeadCode } from './dead-code.js';
import { reduceDivisions } from './division.js';
import { hoistInvariants } from './hoist.js';
import { splitLocalArrays } from './local-arrays.js';
import { promoteCells } from './promote.js';
import { convertBranches } from './selects.js';
import { simplify } from './simplify.js';
import { restructure } from './structure.js';
import { unrollLoops } from './unroll.js';

/** Every optimisation. None changes what a kernel does, and the tests run with and without each. */
export const PASSES = [
  'structure',
  'fold',
  'forward',
  'share',
  'offsets',
  'deadCode',
  'constantVariables',
  'elide',
  'rows',
  'specialise',
  'unroll',
  'localArrays',
  'selects',
  'division',
  'hoist',
  'promote',
] as const;

export type PassName = (typeof PASSES)[number];

/** A program on its way through the passes. A pass with nothing to do returns the same object. */
class Pipeline {
  private simplified: Program | undefined;

  constructor(
    public program: Program,
    private readonly skipped: ReadonlySet<PassName>,
  ) {}

  run(name: PassName, pass: (program: Program) => Program): this {
    if (!this.skipped.has(name)) this.program = pass(this.program);
    return this;
  }

  /** Simplifies and sweeps, unless nothing has changed since the last time. */
  tidy({ offsets }: { offsets: boolean }): this {
    if (this.program === this.simplified) return this;
    const on = (name: PassName) => !this.skipped.has(name);
    const enabled = { fold: on('fold'), forward: on('forward'), share: on('share'), offsets: offsets && on('offsets') };
    this.program = simplify(this.program, enabled);
    this.simplified = this.run('deadCode', removeDeadCode).program;
    return this;
  }
}

/** Clears away what the front end leaves, before any launch is analysed. */
export function prepare(program: Program, skipped: ReadonlySet<PassName>): Program {
  return new Pipeline(program, skipped).run('structure', restructure).tidy({ offsets: false }).program;
}

/** Optimises a program into which a variant has been written. */
export function finish(program: Program, skipped: ReadonlySet<PassName>): Program {
  return new Pipeline(program, skipped)
    .run('constantVariables', removeConstantVariables)
    .tidy({ offsets: true })
    .run('unroll', unrollLoops)
    .tidy({ offsets: true })
    .run('unroll', unrollLoops)
    .tidy({ offsets: true })
    .run('localArrays', splitLocalArrays)
    .run('selects', convertBranches)
    .run('division', reduceDivisions)
    .run('hoist', hoistInvariants)
    .tidy({ offsets: true })
    .run('promote', promoteCells)
    .tidy({ offsets: true }).program;
}
