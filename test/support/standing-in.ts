import { platform } from '../../src/api/platform/node.js';
import { cpuOf } from '../../src/api/runtime.js';

/** Lets the calling thread stand in for a worker under `force`, where timing has no say in the placement. */
export function standingIn(runtime) {
  const { workers } = cpuOf(runtime);
  const { open } = workers;
  const mayStandIn = (job) => job.kind === 'kernel' && !job.plan.unbounded && job.partitioner === 'dynamic';
  workers.open = (job, options) => open(job, mayStandIn(job) ? { ...options, standInClock: platform.clock } : options);
  return runtime;
}
