import { awaits } from './plain-loop.js';
import { passesThrough, type PassSpec, type Stage } from './protocol.js';

/** A sink's part of the loop. `add` sees `x`, `kept`, `key` and `count`; `after` runs however the loop ends. */
interface SinkSource {
  readonly before: string;
  readonly add: string;
  readonly after: string;
}

/**
 * The text of a `FusedLoop`, which must do just what the plain loop does. In it, `x` is the element, `n` its place in
 * the chunk, and stage `k` has `call${k}` and `step${k}`.
 */
export function loopSource(pass: PassSpec): string {
  const sink = sinkSource(pass);
  return `function fused(chunk, { stages, sink: { step } }) {
    const { data, calls, sink, most, signals } = chunk;
    const { alert } = signals;
    const from = small(chunk.from), first = small(from + chunk.offset), length = small(chunk.to - from);
    ${pass.stages.map(stageVariables).join('\n')}
    ${sink.before}
    let count = 0, n = 0;
    try {
      for (; n < length; n++) {
        if (alert[0] !== 0 && from + n >= signals.limit()) { chunk.ending = ABANDONED; return; }
        let x = ${pass.input === 'range' ? 'first + n' : 'data[first + n]'};
        ${stagesSource(pass, 0, [], sink.add)}
      }
    } finally {
      chunk.next = from + n + 1;
      chunk.count = count;
      ${sink.after}
    }
  }`;
}

function stageVariables(stage: Stage, k: number): string {
  const own = `const call${k} = calls[${k}], step${k} = stages[${k}].step;`;
  if (stage.kind === 'equals' || !stage.other) return own;
  return `${own} const other${k} = stages[${k}].other.numbers, first${k} = small(from + stages[${k}].other.start);`;
}

function argumentsSource(stage: Stage, k: number): string {
  if (stage.kind === 'equals') return 'x';
  if (stage.other) return stage.other.numbers ? `x, other${k}[first${k} + n]` : `x, first${k} + n`;
  if (stage.calling === 'pair') return 'x[0], x[1]';
  return stage.calling === 'indexed' ? 'x, from + n' : 'x';
}

/** The stages from `k` on, inside the `flatMap` loops listed in `open`. */
function stagesSource(pass: PassSpec, k: number, open: readonly number[], add: string): string {
  const stage = pass.stages[k];
  if (!stage) return lastSource(pass, add);
  const call = `call${k}(${argumentsSource(stage, k)})`;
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
  const own = awaits(stage) ? `x = ${call}; if (isThenable(x)) ${handOver('x')}` : stageSource(stage, k, call);
  return `${own}\n${stagesSource(pass, k + 1, open, add)}`;
}

function stageSource({ kind }: Stage, k: number, call: string): string {
  if (kind === 'map') return `x = settled(${call}, step${k});`;
  if (kind === 'key') return `const key${k} = settled(${call}, step${k});`;
  // For a function that returns a comparison, the engine folds the test for a promise away.
  const passes = `(test${k} === true || (test${k} !== false && settled(test${k}, step${k})))`;
  const otherwise = kind === 'takeWhile' ? '{ chunk.ending = SATISFIED; return; }' : 'continue;';
  return `const test${k} = ${call}; if (${kind === 'reject' ? '' : '!'}${passes}) ${otherwise}`;
}

function keysOf({ stages }: PassSpec): string[] {
  return stages.flatMap(({ kind }, k) => (kind === 'key' ? [`key${k}`] : []));
}

function lastSource(pass: PassSpec, add: string): string {
  return `const kept = ${passesThrough(pass) ? 'n' : 'x'}, key = ${keysOf(pass)[0] ?? 'x'};
    ${add}
    count++;
    ${pass.most < Infinity ? 'if (count >= most) { chunk.ending = SATISFIED; return; }' : ''}`;
}

/** Hot sinks have their common case written out here, with their state in variables. `sink.add` does the rest. */
function sinkSource(pass: PassSpec): SinkSource {
  const { sink } = pass;
  switch (sink.kind) {
    case 'collect':
      return collectSource(keysOf(pass));
    case 'numbers':
      return {
        before: 'let { cells } = sink;',
        add: 'if (count === cells.length) cells = sink.grow(); cells[count] = x;',
        after: 'sink.length = count;',
      };
    case 'count':
      return { before: '', add: '', after: '' };
    case 'sum':
      return SUM_SOURCE;
    case 'extreme':
      return {
        before: 'let best = NaN;',
        add: `if (!(typeof key === 'number' && key ${sink.largest ? '<' : '>'} best)) {
          sink.add(x, kept, key);
          if (typeof key === 'number') best = key;
        }`,
        after: '',
      };
    case 'reduce':
    case 'aggregate':
      return {
        before: 'const { accumulate } = sink; let state;',
        add: 'if (count > 0) state = settled(accumulate(state, x), step); else { sink.add(x); state = sink.state; }',
        after: 'sink.state = state;',
      };
    case 'aggregateBy':
      return {
        before: 'const { accumulate, states } = sink;',
        add: 'const slot = sink.slotOf(key); states[slot] = settled(accumulate(states[slot], x), step);',
        after: '',
      };
    default:
      return { before: '', add: 'sink.add(x, kept, key);', after: '' };
  }
}

/** The arrays are made here, so that the engine learns what this pipeline puts in them, and keeps numbers unboxed. */
function collectSource(keys: readonly string[]): SinkSource {
  const columns = ['kept', ...keys];
  return {
    before: columns.map((name) => `const all_${name} = [];`).join(''),
    add: columns.map((name) => `all_${name}.push(${name});`).join(''),
    after: `[sink.kept, ...sink.keys] = [${columns.map((name) => `all_${name}`)}];`,
  };
}

const SAVE_SUM = 'sink.high = high; sink.low = low;';
const SUM_SOURCE: SinkSource = {
  before: 'let high = 0, low = 0;',
  add: `if (typeof x === 'number') {
      const sum = high + x, error = roundingError(high, x, sum), errors = low + error;
      if (roundingError(low, error, errors) === 0) { high = sum; low = errors; }
      else { ${SAVE_SUM} sink.add(x); high = +sink.high; low = +sink.low; }
    } else sink.add(x);`,
  after: SAVE_SUM,
};
