import { encodeThrown } from '../../kernel/travel/results.js';
import type { LoopSignals, RoutineRunner } from '../../schedule/routine.js';
import { itemsAsStretch } from '../../schedule/stretch.js';
import type { Chunk } from './chunk.js';
import { fusedLoopFor } from './fused-loop.js';
import { Misuse, settled } from './misuse.js';
import { runPlainLoop } from './plain-loop.js';
import type { ChunkOutput, Lambda, PassSpec, Stage } from './protocol.js';
import { createSink } from './sinks.js';

/** Takes each chunk's elements through the stages of a pass and into a sink of its own. */
export function passRoutine(pass: PassSpec, signals: LoopSignals): RoutineRunner {
  const fused = fusedLoopFor(pass, !(signals.alert.buffer instanceof ArrayBuffer));
  const calls = pass.stages.map(callOf);

  return {
    run(from, to, items) {
      const stretch = items && itemsAsStretch(items);
      const chunk: Chunk = {
        from,
        to,
        data: stretch?.list ?? pass.numbers,
        offset: stretch ? stretch.first - from : pass.start,
        calls,
        sink: createSink(pass),
        most: pass.most,
        signals,
        next: from,
        unfinished: [],
        count: 0,
        ending: undefined,
      };
      try {
        fused?.(chunk, pass);
      } catch (thrown) {
        return failed(chunk, thrown, pass);
      }
      if (fused && chunk.unfinished.length === 0) return outputOf(chunk);
      return runPlainLoop(pass, chunk).then(
        () => outputOf(chunk),
        (thrown) => failed(chunk, thrown, pass),
      );
    },
  };
}

function outputOf({ sink, count, ending }: Chunk): ChunkOutput {
  return { ...sink.output(), count, ending };
}

function failed(chunk: Chunk, thrown: unknown, { classes }: PassSpec): ChunkOutput {
  chunk.ending =
    thrown instanceof Misuse
      ? { kind: 'misused', message: thrown.message }
      : { kind: 'threw', thrown: encodeThrown(thrown, classes) };
  return outputOf(chunk);
}

function callOf(stage: Stage): Lambda {
  if (stage.kind === 'equals') {
    const { value } = stage;
    return (element) => element === value || Object.is(element, value);
  }
  const { fn, step } = stage;
  switch (stage.calling) {
    case 'fold':
      return (list) => (list as unknown[]).reduce((left, right) => settled(fn(left, right), step));
    case 'scan':
      return (list) => scanList(list as unknown[], fn, step);
    default:
      return fn;
  }
}

/** If `fn` throws, the results before the throw still come first. */
function scanList(list: readonly unknown[], fn: Lambda, step: string): Iterable<unknown> {
  const running = list.slice();
  let i = 1;
  try {
    for (; i < running.length; i++) running[i] = settled(fn(running[i - 1], running[i]), step);
    return running;
  } catch (thrown) {
    return thenThrow(running.slice(0, i), thrown);
  }
}

function* thenThrow(results: readonly unknown[], thrown: unknown): Iterable<unknown> {
  yield* results;
  throw thrown;
}
