import type { Peers } from '../harness/types.js';
import { buildPlinq, plinq } from './dotnet.js';
import { gpuJs, installGpuJs } from './gpu-js.js';
import { piscina } from './piscina.js';
import { findPython, scikitLearn } from './scikit-learn.js';

export const peers: Peers = { gpuJs, piscina, scikitLearn, plinq };

/** Gets ready the peers that these trials need, and says which are missing. */
export function installPeers(trials: readonly { name: string }[], log: (message: string) => void): void {
  const needed = (name: string) => trials.some((trial) => trial.name.startsWith(name));
  if (needed('kernels')) installGpuJs(log);
  if (needed('filter-sum')) buildPlinq(log);
  if (needed('kmeans') && !findPython()) log('No scikit-learn. Set TANDEM_BENCH_PYTHON to a Python that has it.');
}
