// The same work on each backend that the machine has.
import { createRuntime } from 'tandem-compute';
import { uniform } from '../harness/data.js';
import { finding, LOOP, ratio } from '../harness/findings.js';
import type { Case, Side, Tolerance, Trial } from '../harness/types.js';
import { kmeansContest, kmeansProblem } from './kmeans.js';
import { filterSumContest } from './queries.js';
import { raytracerContest } from './raytracer.js';
import type { Work } from './sides.js';

/** The size of a job for a smoke run, for a GPU that is emulated on the CPU, and for real devices. */
export interface Sizes {
  quick: number;
  software: number;
  hardware: number;
}

export const KMEANS_SIZES: Sizes = { quick: 2048, software: 2 ** 17, hardware: 2 ** 20 };
export const PICTURE_SIZES: Sizes = { quick: 64, software: 512, hardware: 1024 };
const QUERY_SIZES: Sizes = { quick: 4096, software: 2 ** 22, hardware: 2 ** 24 };

export const sizeOn = (sizes: Sizes, quick: boolean, software: boolean) =>
  sizes[quick ? 'quick' : software ? 'software' : 'hardware'];

type Create = (size: number) => { title: string; work: Work; loop: Side; tolerance: Tolerance };

function trial(name: string, sizes: Sizes, create: Create): Trial {
  return {
    name: `devices/${name}`,
    async setUp(stage) {
      const runtime = stage.own(createRuntime());
      const gpu = (await runtime.devices()).find(({ kind }) => kind === 'gpu');
      const { work, loop, ...contest } = create(sizeOn(sizes, stage.quick, gpu?.software ?? false));
      const backends = gpu ? (['cpu', 'gpu', 'hybrid', 'auto'] as const) : (['cpu', 'auto'] as const);
      const sides = backends.map((backend) => {
        const emulated = gpu?.software && (backend === 'gpu' || backend === 'hybrid');
        return {
          name: `'${backend}'${emulated ? ' (software GPU)' : ''}`,
          runtime,
          run: () => work({ runtime, backend }),
        };
      });
      return { ...contest, sides: [...sides, loop] };
    },
    findings: (found) =>
      found.sides
        .filter((side) => side.name !== LOOP)
        .map((side) => finding(found.title, `speed of ${side.name} over ${LOOP}`, ratio(found, LOOP, side.name), '×')),
  };
}

export const devices: Case = {
  name: 'devices',
  trials: [
    trial('kmeans', KMEANS_SIZES, (count) => kmeansContest(kmeansProblem(count, 11, 11))),
    trial('raytracer', PICTURE_SIZES, (size) => raytracerContest(size)),
    trial('filter-sum', QUERY_SIZES, (count) => filterSumContest(uniform(count, 1))),
  ],
};
