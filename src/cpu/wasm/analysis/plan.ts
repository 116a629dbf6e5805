import type { Code, Instruction, Program } from '../../../shared/kernel/ir/program.js';
import type { Optimisation } from '../options.js';
import { hoistDefaults } from './defaults.js';
import { Definitions } from './definitions.js';
import { analyseDivergence, Divergence } from './divergence.js';
import { findGroups, type AccessGroups } from './groups.js';
import { mergeStores } from './merge-stores.js';
import { findUnevenLoops, type TripCost } from './occupancy.js';
import { unrollRowWalks } from './unroll.js';
import { estimateWork, type Work } from './work.js';

/** A kernel's body, with routines inlined, and all that the emitter needs to know about it. */
export interface BodyPlan {
  readonly code: Code;
  readonly known: Definitions;
  readonly divergence: Divergence;
  readonly groups: AccessGroups;
  readonly work: Work;
  /** The loops in which the code keeps a balance of its idle lanes. */
  readonly uneven: ReadonlyMap<Instruction, TripCost>;
}

const definitionsIn = (code: Code) => new Definitions(code.body, code.values.length);

/** Rewrites the code where that suits vectors, and analyses it. */
export function planVectors(program: Program, code: Code, without: readonly Optimisation[]): BodyPlan {
  if (!without.includes('hoistDefaults')) code = hoistDefaults(code) ?? code;
  let known = definitionsIn(code);
  const merged = without.includes('mergeStores') ? undefined : mergeStores(code, known);
  if (merged) known = definitionsIn((code = merged));

  let divergence = analyseDivergence(code, known);
  const unrolled = without.includes('unrollRowWalks') ? undefined : unrollRowWalks(code, known, divergence);
  if (unrolled) divergence = analyseDivergence((code = unrolled), (known = definitionsIn(unrolled)));

  const groups = without.includes('groupAccesses') ? new Map() : findGroups(program, code.body, known);
  const uneven = without.includes('scalarCopy') ? new Map() : findUnevenLoops(program, code, divergence);
  return { code, known, divergence, groups, uneven, work: estimateWork(code.body) };
}

/** For one iteration at a time. */
export function planScalars(code: Code): BodyPlan {
  return {
    code,
    known: definitionsIn(code),
    divergence: new Divergence(code),
    groups: new Map(),
    uneven: new Map(),
    work: estimateWork(code.body),
  };
}
