import { createRuntime } from 'tandem-compute';
import { finding, geometricMean, LOOP, ratio, speedOver, speedUp, TANDEM } from '../harness/findings.js';
import type { Case, Trial } from '../harness/types.js';
import { binarySearch } from '../kernels/binary-search.js';
import { blackScholes } from '../kernels/black-scholes.js';
import { histogram } from '../kernels/histogram.js';
import { mandelbrot } from '../kernels/mandelbrot.js';
import { matrixProduct } from '../kernels/matrix-product.js';
import { nBody } from '../kernels/n-body.js';
import type { Problem } from '../kernels/problem.js';
import { rotate } from '../kernels/rotate.js';
import { saxpy } from '../kernels/saxpy.js';
import { stencil } from '../kernels/stencil.js';
import { xorshift } from '../kernels/xorshift.js';
import { kernelSide, loopSide, ON_THE_CPU } from './sides.js';

const GPU_JS = 'gpu.js';
const QUICK_SIZE = 64;

function trial(name: string, create: (size: number) => Problem, size: number, leastOverLoop = 1.5): Trial {
  return {
    name: `kernels/${name}`,
    setUp(stage) {
      const problem = create(stage.quick ? QUICK_SIZE : size);
      const peers = stage.peers?.gpuJs(name, problem.inputs, stage) ?? [];
      const sides = [kernelSide(problem, stage.own(createRuntime(ON_THE_CPU))), loopSide(problem), ...peers];
      return { title: problem.title, tolerance: problem.tolerance, sides };
    },
    findings: (found) => [speedUp(found, LOOP, leastOverLoop), speedUp(found, GPU_JS, 1)],
  };
}

export const kernels: Case = {
  name: 'kernels',
  trials: [
    // Copying is all the work here, so it need only keep up.
    trial('saxpy', saxpy, 2 ** 22, 1),
    trial('stencil', stencil, 1024),
    trial('matrix-product', matrixProduct, 512),
    trial('xorshift', xorshift, 2 ** 19),
    trial('black-scholes', blackScholes, 2 ** 20),
    trial('mandelbrot', mandelbrot, 1024),
    trial('rotate', rotate, 2048),
    trial('histogram', histogram, 2 ** 22),
    trial('n-body', nBody, 4096),
    trial('binary-search', binarySearch, 2 ** 19),
  ],
  summary(measurements) {
    const mean = (other: string, atLeast: number) => {
      const value = geometricMean(measurements.map((found) => ratio(found, other, TANDEM)));
      return finding('geometric mean of the ten kernels', speedOver(other), value, '×', { atLeast });
    };
    return [mean(LOOP, 6), mean(GPU_JS, 3)];
  },
};
