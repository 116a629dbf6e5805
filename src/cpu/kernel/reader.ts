import { faultError } from '../../shared/kernel/front/faults.js';
import type { KernelJob } from '../../shared/schedule/job.js';
import { partialLengthOf } from '../share/accumulators.js';
import type { TallyReader } from '../share/tally.js';

export function kernelReader(job: KernelJob): TallyReader {
  return {
    partialLength: partialLengthOf(job),
    // A kernel throws only built-in errors, which need no encoding.
    decodeThrown: (thrown) => thrown,
    describeFault: (fault) => faultError(job.plan.program, fault, job.shape),
  };
}
