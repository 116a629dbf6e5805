import { createRuntime } from 'tandem-compute';
import { afterAll, describe, test } from 'vitest';
import { hasGpu } from '../support/needs.js';
import { standingIn } from '../support/standing-in.js';
import { casesFor, TARGETS } from './suite.js';

const gpuExists = await hasGpu();

const STANDING_IN = 'as SIMD, with the calling thread standing in';
const simd = Object.values(TARGETS).find(({ path, options }) => path === 'simd' && options.force);

for (const [name, target] of Object.entries({ ...TARGETS, [STANDING_IN]: simd })) {
  describe.runIf(gpuExists || !target.needsGpu)(name, () => {
    const runtime = createRuntime(target.runtime);
    if (name === STANDING_IN) standingIn(runtime);
    afterAll(() => runtime.close());
    for (const [behaviour, check] of Object.entries(casesFor(target))) {
      test(behaviour, () => check({ ...target, options: { ...target.options, runtime }, isolated: true }));
    }
  });
}
