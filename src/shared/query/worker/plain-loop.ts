import { ABANDONED, type Chunk, SATISFIED } from './chunk.js';
import { describe, isThenable, Misuse, settled } from './misuse.js';
import { type Lambda, passesThrough, type PassSpec, type Stage } from './protocol.js';

/** Elements that have left stage `stage`, and are still to go through the rest. */
interface Waiting {
  readonly stage: number;
  readonly elements: Iterator<unknown>;
}

/**
 * What a pass means, with no generated code. It serves where `eval` is forbidden, and finishes any chunk in which the
 * fused loop met a promise or an iterator.
 */
export async function runPlainLoop(pass: PassSpec, chunk: Chunk): Promise<void> {
  const waiting: Waiting[] = [];
  try {
    for (const { stage, result } of chunk.unfinished) {
      const { kind, step } = pass.stages[stage];
      waiting.push({ stage, elements: kind === 'map' ? [await result].values() : iterate(result, step) });
    }
    await runElements(pass, chunk, waiting);
  } finally {
    for (const { elements } of waiting.reverse()) elements.return?.();
  }
}

async function runElements(pass: PassSpec, chunk: Chunk, waiting: Waiting[]): Promise<void> {
  const { stages } = pass;
  const { data, offset, signals } = chunk;
  const picking = passesThrough(pass);

  elements: while (!chunk.ending && (waiting.length > 0 || chunk.next < chunk.to)) {
    const inner = waiting.at(-1);
    const index = inner ? chunk.next - 1 : chunk.next++;
    if (signals.alert[0] !== 0 && index >= signals.limit()) return void (chunk.ending = ABANDONED);
    const taken = inner?.elements.next();
    if (taken?.done) {
      waiting.pop();
      continue;
    }
    let element = taken ? taken.value : data ? data[index + offset] : index + offset;
    const keys: unknown[] = [];

    for (let k = inner ? inner.stage + 1 : 0; k < stages.length; k++) {
      const stage = stages[k];
      const call = chunk.calls[k];
      const returned = callStage(stage, call, element, index);
      const result = awaits(stage) && isThenable(returned) ? await returned : settled(returned, stage.step);
      if (stage.kind === 'map') element = result;
      else if (stage.kind === 'key') keys.push(result);
      else if (stage.kind === 'flatMap') {
        waiting.push({ stage: k, elements: iterate(result, stage.step) });
        continue elements;
      } else if (stage.kind === 'reject' ? result : !result) {
        if (stage.kind === 'takeWhile') chunk.ending = SATISFIED;
        continue elements;
      }
    }

    const key = keys.length === 0 ? element : keys.length === 1 ? keys[0] : keys;
    chunk.sink.add(element, picking ? index - chunk.from : element, key);
    if (++chunk.count >= chunk.most) chunk.ending = SATISFIED;
  }
}

function callStage(stage: Stage, call: Lambda, element: unknown, index: number): unknown {
  if (stage.kind === 'equals') return call(element);
  const { calling, other } = stage;
  if (other) return call(element, other.numbers ? other.numbers[other.start + index] : other.start + index);
  if (calling === 'pair') return call(...(element as [unknown, unknown]));
  return calling === 'indexed' ? call(element, index) : call(element);
}

export function awaits(stage: Stage): boolean {
  return stage.kind === 'map' && stage.awaits === true;
}

function iterate(result: unknown, step: string): Iterator<unknown> {
  const iterable = settled(result, step) as Partial<Iterable<unknown>> | null | undefined;
  if (typeof iterable?.[Symbol.iterator] === 'function') return iterable[Symbol.iterator]!();
  throw new Misuse(`The function given to ${step}() must return an array or an iterable, not ${describe(result)}.`);
}
