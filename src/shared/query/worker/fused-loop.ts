import { ABANDONED, type Chunk, SATISFIED } from './chunk.js';
import { roundingError } from './exact-sum.js';
import { isThenable, settled } from './misuse.js';
import { awaits, isIndexed } from './plain-loop.js';
import { passesThrough, type PassSpec, type SinkSpec, type Stage } from './protocol.js';

/** Runs a chunk until it ends, or until `chunk.unfinished` holds something for the plain loop. */
export type FusedLoop = (chunk: Chunk, steps: readonly string[]) => void;

const HELPERS = { ABANDONED, SATISFIED, isThenable, roundingError, settled };
const MOST_CACHED_LOOPS = 256;

const loops = new Map<string, FusedLoop>();
let generated = 0;
let evalIsForbidden = false;

/**
 * A loop written for this pipeline alone. Each of its call sites meets one function, so the engine inlines them all.
 * No text of the user's goes into it. Gives undefined where code cannot be generated.
 */
export function fusedLoopFor(pass: PassSpec): FusedLoop | undefined {
  if (evalIsForbidden) return undefined;
  const key = cacheKey(pass);
  let loop = loops.get(key);
  if (loop) return loop;
  try {
    // The number keeps the engine from sharing one compilation, and what it learnt, between pipelines of one shape.
    const source = `'use strict'; /* ${generated++} */ return ${loopSource(pass)}`;
    loop = new Function(...Object.keys(HELPERS), source)(...Object.values(HELPERS)) as FusedLoop;
  } catch (error) {
    // A pipeline too deep for the parser is no reason to give up on the others.
    evalIsForbidden = !(error instanceof RangeError);
    return undefined;
  }
  if (loops.size === MOST_CACHED_LOOPS) loops.delete(loops.keys().next().value!);
  loops.set(key, loop);
  return loop;
}

function cacheKey({ input, numbers, stages, sink, most }: PassSpec): string {
  let key = `${input} ${numbers?.[Symbol.toStringTag]} ${most < Infinity} ${sink.kind}`;
  for (const stage of stages) {
    key += stage.kind === 'equals' ? '\0=' : `\0${stage.kind} ${stage.calling} ${stage.awaits} ${stage.fn}`;
  }
  return `${key}\0${'accumulate' in sink ? sink.accumulate : 'fn' in sink ? sink.fn : ''}`;
}

function loopSource(pass: PassSpec): string {
  const sink = sinkSource(pass.sink, pass.stages.length);
  return `function fused(chunk, steps) {
    const { from, to, data, offset, calls, sink, most, signals } = chunk;
    const { alert } = signals;
    ${pass.stages.map((_, k) => `const call${k} = calls[${k}];`).join('')}
    ${sink.before}
    let count = 0, i = from;
    try {
      for (; i < to; i++) {
        if (alert[0] !== 0 && i >= signals.limit()) { chunk.ending = ABANDONED; return; }
        let x = ${pass.input === 'range' ? 'i + offset' : 'data[i + offset]'};
        ${stagesSource(pass, 0, [], sink.add)}
      }
    } finally {
      chunk.next = i + 1;
      chunk.count = count;
      ${sink.after}
    }
  }`;
}

/** The stages from `k` on, inside the `flatMap` loops listed in `open`. */
function stagesSource(pass: PassSpec, k: number, open: readonly number[], add: string): string {
  const stage = pass.stages[k];
  if (!stage) return lastSource(pass, add);
  const call = `call${k}(x${isIndexed(stage) ? ', i' : ''})`;
  const rests = open.map((outer) => `{ stage: ${outer}, result: list${outer}.slice(j${outer} + 1) }, `).join('');
  const handOver = (result: string) => `{ chunk.unfinished = [${rests}{ stage: ${k}, result: ${result} }]; return; }`;
  if (stage.kind === 'flatMap') {
    return `const list${k} = ${call};
      if (!Array.isArray(list${k})) ${handOver(`list${k}`)}
      for (let j${k} = 0; j${k} < list${k}.length; j${k}++) {
        let x = list${k}[j${k}];
        ${stagesSource(pass, k + 1, [...open, k], add)}
      }`;
  }
  const own = awaits(stage)
    ? `x = ${call}; if (isThenable(x)) ${handOver('x')}`
    : stageSource(stage, k, `settled(${call}, steps[${k}])`);
  return `${own}\n${stagesSource(pass, k + 1, open, add)}`;
}

function stageSource({ kind }: Stage, k: number, result: string): string {
  if (kind === 'map') return `x = ${result};`;
  if (kind === 'key') return `const key${k} = ${result};`;
  if (kind === 'takeWhile') return `if (!${result}) { chunk.ending = SATISFIED; return; }`;
  return `if (${kind === 'reject' ? '' : '!'}${result}) continue;`;
}

function lastSource(pass: PassSpec, add: string): string {
  const keys = pass.stages.flatMap(({ kind }, k) => (kind === 'key' ? [`key${k}`] : []));
  return `const kept = ${passesThrough(pass) ? 'i - from' : 'x'};
    const key = ${keys.length > 1 ? `[${keys}]` : (keys[0] ?? 'x')};
    ${add}
    count++;
    ${pass.most < Infinity ? 'if (count >= most) { chunk.ending = SATISFIED; return; }' : ''}`;
}

/** Sinks that are hot, or call the user's code, have their common case written out here. `sink.add` does the rest. */
function sinkSource({ kind }: SinkSpec, step: number): { before: string; add: string; after: string } {
  switch (kind) {
    case 'sum': {
      const save = 'sink.high = high; sink.low = low;';
      const add = `if (typeof x === 'number') {
          const sum = high + x, error = roundingError(high, x, sum), errors = low + error;
          if (error === 0 || roundingError(low, error, errors) === 0) { high = sum; low = errors; }
          else { ${save} sink.add(x); high = +sink.high; low = +sink.low; }
        } else sink.add(x);`;
      return { before: 'let high = 0, low = 0;', add, after: save };
    }
    case 'reduce':
    case 'aggregate':
      return {
        before: 'const { accumulate } = sink; let state;',
        add: `if (count > 0) state = settled(accumulate(state, x), steps[${step}]);
          else { sink.add(x); state = sink.state; }`,
        after: 'sink.state = state;',
      };
    case 'aggregateBy':
      return {
        before: 'const { accumulate, states } = sink;',
        add: `const slot = sink.slotOf(key); states[slot] = settled(accumulate(states[slot], x), steps[${step}]);`,
        after: '',
      };
    default:
      return { before: '', add: 'sink.add(x, kept, key);', after: '' };
  }
}
