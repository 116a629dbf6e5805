// Prints the simulated figures that the docs quote.
import {
  AUTO_SIZES,
  autoRatio,
  CLUSTER_SIZES,
  clusterSpeedUp,
  HYBRID_JOBS,
  hybridRatio,
  MACHINES,
  median,
  sweep,
} from './scenarios.js';

function summarise(results) {
  const ratios = results.map(({ ratio }) => ratio);
  return {
    cases: ratios.length,
    median: median(ratios).toFixed(3),
    'over 1.1': ratios.filter((ratio) => ratio > 1.1).length,
    worst: Math.max(...ratios).toFixed(3),
  };
}

const rows = {};
for (const [title, jobs, ratioOf] of [
  ["'hybrid' over the ideal split", HYBRID_JOBS, hybridRatio],
  ["'auto' over the best fixed choice", AUTO_SIZES, autoRatio],
]) {
  for (const workers of new Set(MACHINES.map((machine) => machine.workers))) {
    rows[`${title}, ${workers} workers`] = summarise(
      await sweep(
        MACHINES.filter((machine) => machine.workers === workers),
        jobs,
        ratioOf,
      ),
    );
  }
}
console.log('Simulated devices on a virtual clock. These are not measurements of hardware.');
console.table(rows);

const clusters = {};
for (const workers of CLUSTER_SIZES) {
  clusters[`${workers} remote workers`] = {
    'speed-up, 1 s job': Math.round(await clusterSpeedUp(workers, 1000)),
    'speed-up, 10 s job': Math.round(await clusterSpeedUp(workers, 10_000)),
  };
}
console.table(clusters);
