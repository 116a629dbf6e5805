import { availableParallelism } from 'node:os';
import { Piscina } from 'piscina';
import type { Peers } from '../harness/types.js';
import { peerFile } from './folders.js';

export const piscina: Peers['piscina'] = (count, stage) => {
  const threads = availableParallelism();
  // Started at the first call, so that its threads do not count as Tandem's memory.
  let pool: Piscina | undefined;
  const run = () => {
    pool ??= stage.own(
      new Piscina({ filename: peerFile('piscina-worker.js'), minThreads: threads, maxThreads: threads }),
    );
    return Promise.all(Array.from({ length: count }, (_, a) => pool!.run({ a, b: 1 }) as Promise<number>));
  };
  return [{ name: 'piscina', run }];
};
