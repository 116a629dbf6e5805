import type { LoopSignals, RoutineRunner } from '../../schedule/routine.js';
import type { Chunk } from './chunk.js';
import { fusedLoopFor } from './fused-loop.js';
import { Misuse, settled } from './misuse.js';
import { runPlainLoop } from './plain-loop.js';
import type { ChunkOutput, Lambda, PassSpec, Stage } from './protocol.js';
import { createSink } from './sinks.js';

/** Takes each chunk's elements through the stages of a pass and into a sink of its own. */
export function passRoutine(pass: PassSpec, signals: LoopSignals): RoutineRunner {
  const fused = fusedLoopFor(pass);
  const calls = pass.stages.map(callOf);
  const steps = [...pass.stages, pass.sink].map(({ step }) => step);

  return {
    run(from, to, items) {
      const chunk: Chunk = {
        from,
        to,
        data: items ?? pass.numbers,
        offset: items ? -from : pass.start,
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
        fused?.(chunk, steps);
      } catch (thrown) {
        return failed(chunk, thrown);
      }
      if (fused && chunk.unfinished.length === 0) return outputOf(chunk);
      return runPlainLoop(pass, chunk).then(
        () => outputOf(chunk),
        (thrown) => failed(chunk, thrown),
      );
    },
  };
}

function outputOf({ sink, count, ending }: Chunk): ChunkOutput {
  return { ...sink.output(), count, ending };
}

function failed(chunk: Chunk, thrown: unknown): ChunkOutput {
  chunk.ending = thrown instanceof Misuse ? { kind: 'misused', message: thrown.message } : { kind: 'threw', thrown };
  return outputOf(chunk);
}

function callOf(stage: Stage): Lambda {
  if (stage.kind === 'equals') {
    const { value } = stage;
    return (element) => element === value || Object.is(element, value);
  }
  const { fn, step } = stage;
  switch (stage.calling) {
    case 'pair':
      return (pair) => fn((pair as unknown[])[0], (pair as unknown[])[1]);
    case 'fold':
      return (list) => (list as unknown[]).reduce((left, right) => settled(fn(left, right), step));
    case 'scan':
      return (list) => {
        const running = (list as unknown[]).slice();
        for (let i = 1; i < running.length; i++) running[i] = settled(fn(running[i - 1], running[i]), step);
        return running;
      };
    default:
      return fn;
  }
}
