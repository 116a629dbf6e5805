import { createRuntime } from 'tandem-compute';
import { afterAll, describe, test } from 'vitest';
import { hasGpu } from '../support/needs.js';
import { casesFor, TARGETS } from './suite.js';

const gpuExists = await hasGpu();

for (const [name, target] of Object.entries(TARGETS)) {
  describe.runIf(gpuExists || !target.needsGpu)(name, () => {
    const runtime = createRuntime(target.runtime);
    afterAll(() => runtime.close());
    for (const [behaviour, check] of Object.entries(casesFor(target))) {
      test(behaviour, () => check({ ...target, options: { ...target.options, runtime }, isolated: true }));
    }
  });
}
