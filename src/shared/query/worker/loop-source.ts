import { awaits } from './plain-loop.js';
import { passesThrough, type PassSpec, type Stage } from './protocol.js';

/** A chunk of a range may be of any length, and may end early. */
const MOST_RESERVED = 2 ** 20;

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
export function loopSource(pass: PassSpec, polls: boolean): string {
  const sink = sinkSource(pass);
  // A look at the alert doubles the time of a cheap element. With no other thread to raise it, one look is enough.
  const poll = 'if (alert[0] !== 0 && from + n >= signals.limit()) { chunk.ending = ABANDONED; return; }';
  const wanted = polls ? 'length' : 'small(Math.max(0, Math.min(length, Math.ceil(signals.limit() - from))))';
  return `function fused(chunk, { stages, sink: { step } }) {
    const { data, calls, sink, most, signals } = chunk;
    const { alert } = signals;
    const from = small(chunk.from), first = small(from + chunk.offset), length = small(chunk.to - from);
    const end = ${wanted};
    ${pass.stages.map(stageVariables).join('\n')}
    ${sink.before}
    let count = 0, n = 0;
    try {
      ${elementsSource(pass, `${polls ? poll : ''}\n${stagesSource(pass, 0, [], sink.add)}`)}
      if (end < length) chunk.ending = ABANDONED;
    } finally {
      chunk.next = from + n + 1;
      chunk.count = count;
      ${sink.after}
    }
  }`;
}

/** Runs `body` for each `x` from `n` up to `end`. */
function elementsSource(pass: PassSpec, body: string): string {
  if (!gainsByWidening(pass)) {
    return `for (; n < end; n++) { let x = ${pass.input === 'range' ? 'first + n' : 'data[first + n]'}; ${body} }`;
  }
  return `while (n < end) {
      const base = n, blockEnd = Math.min(end, base + WIDENED.length);
      WIDENED.set(data.subarray(first + base, first + blockEnd));
      for (; n < blockEnd; n++) { let x = WIDENED[n - base]; ${body} }
    }`;
}

/**
 * On x64 the instruction that reads a 32-bit float waits for whatever last wrote its register, which chains each
 * element to the arithmetic of the one before. A sum has enough of that to repay converting a block at a time.
 */
function gainsByWidening({ input, numbers, sink }: PassSpec): boolean {
  return input === 'numbers' && numbers instanceof Float32Array && sink.kind === 'sum';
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
      return collectSource(pass);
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
function collectSource(pass: PassSpec): SinkSource {
  const columns = ['kept', ...keysOf(pass)];
  // Growing an array costs more than a cheap element does, so it starts at full length where that is known.
  const keepsAll = pass.stages.every(({ kind }) => kind === 'map' || kind === 'key');
  const empty = keepsAll ? `new Array(Math.min(end, most, ${MOST_RESERVED}))` : '[]';
  return {
    before: columns.map((name) => `const all_${name} = ${empty};`).join(''),
    add: columns.map((name) => `all_${name}[count] = ${name};`).join(''),
    after: `${columns.map((name) => `all_${name}.length = count;`).join('')}
      [sink.kept, ...sink.keys] = [${columns.map((name) => `all_${name}`)}];`,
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
