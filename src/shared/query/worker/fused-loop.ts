import { ABANDONED, type Chunk, SATISFIED } from './chunk.js';
import { roundingError } from './exact-sum.js';
import { isThenable, settled } from './misuse.js';
import { loopSource } from './loop-source.js';
import type { PassSpec } from './protocol.js';

/** Runs a chunk until it ends, or until `chunk.unfinished` holds something for the plain loop. */
export type FusedLoop = (chunk: Chunk, pass: PassSpec) => void;

/** Holds a block of 32-bit floats as doubles. One serves all the loops of a thread, since none runs inside another. */
const WIDENED = new Float64Array(2048);

const HELPERS = { ABANDONED, SATISFIED, isThenable, roundingError, settled, small, WIDENED };
const MOST_CACHED_LOOPS = 256;

const loops = new Map<string, FusedLoop>();
let generated = 0;
let evalIsForbidden = false;

/**
 * A loop written for this pipeline alone. Each of its call sites meets one function, so the engine inlines them all.
 * No text of the user's goes into it. Gives undefined where code cannot be generated.
 * `polls` says that another thread can end the job while a chunk runs.
 */
export function fusedLoopFor(pass: PassSpec, polls: boolean): FusedLoop | undefined {
  if (evalIsForbidden) return undefined;
  const key = `${polls} ${cacheKey(pass)}`;
  let loop = loops.get(key);
  if (loop) return loop;
  try {
    // The number keeps the engine from sharing one compilation, and what it learnt, between pipelines of one shape.
    const source = `'use strict'; /* ${generated++} */ return ${loopSource(pass, polls)}`;
    loop = new Function(...Object.keys(HELPERS), source)(...Object.values(HELPERS)) as FusedLoop;
  } catch (error) {
    if (error instanceof SyntaxError) throw error;
    // A pipeline too deep for the parser is no reason to give up on the others.
    evalIsForbidden = !(error instanceof RangeError);
    return undefined;
  }
  if (loops.size === MOST_CACHED_LOOPS) loops.delete(loops.keys().next().value!);
  loops.set(key, loop);
  return loop;
}

/** An integer that has been through a double stays one to the engine, and so would all arithmetic on it. */
function small(integer: number): number {
  return (integer | 0) === integer ? integer | 0 : integer;
}

/** All that `loopSource` looks at, with the functions' text and the types of the arrays. */
function cacheKey({ input, numbers, stages, sink, most }: PassSpec): string {
  let key = `${input} ${numbers?.[Symbol.toStringTag]} ${most < Infinity}`;
  for (const stage of stages) {
    if (stage.kind === 'equals') key += '\0=';
    else
      key += `\0${stage.kind} ${stage.calling} ${stage.other?.numbers?.[Symbol.toStringTag]} ${stage.awaits} ${stage.fn}`;
  }
  return `${key}\0${Object.values(sink).join('\0')}`;
}
