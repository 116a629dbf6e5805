import { spawnSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { Child, findProgram } from '../harness/child.js';
import type { Peers } from '../harness/types.js';
import { fileOf, peerFile } from './folders.js';

const HAS_SCIKIT_LEARN = 'import importlib.util, sys; sys.exit(importlib.util.find_spec("sklearn") is None)';

export function findPython(): string | undefined {
  const python = process.env.TANDEM_BENCH_PYTHON ?? findProgram('python3', 'python');
  return python && spawnSync(python, ['-c', HAS_SCIKIT_LEARN]).status === 0 ? python : undefined;
}

export const scikitLearn: Peers['scikitLearn'] = ({ points, dimensions, k, maxIterations }, stage) => {
  const python = findPython();
  if (!python) return [];
  const flags = [peerFile('kmeans.py'), fileOf(points), ...[dimensions, k, maxIterations].map(String)];
  // Left alone, it counts physical cores, which may be fewer than Tandem gets.
  const env = { OMP_NUM_THREADS: String(availableParallelism()) };
  let child: Child | undefined;
  return [{ name: 'scikit-learn', run: () => (child ??= stage.own(new Child(python, flags, env))).ask() }];
};
