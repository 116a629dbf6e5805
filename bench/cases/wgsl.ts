// The WGSL that the compiler writes against WGSL written by hand, on one device.
import { createRuntime, deviceArray, parallelFor, type Runtime } from 'tandem-compute';
import { classicScene } from 'tandem-compute/raytracer';
import { plainKernels } from '../../src/workloads/kmeans/kernels.js';
import { formatCount } from '../harness/data.js';
import { timeOver } from '../harness/findings.js';
import { type Case, type Measurement, type Side, type Stage, Unavailable } from '../harness/types.js';
import { KMEANS_VARIANTS, kmeansYardstick } from '../yardsticks/kmeans.js';
import { raytracerYardstick } from '../yardsticks/raytracer.js';
import { KMEANS_SIZES, PICTURE_SIZES, sizeOn } from './devices.js';
import { kmeansProblem } from './kmeans.js';
import { raytracerContest } from './raytracer.js';
import type { Work } from './sides.js';

const [CHECKED, UNCHECKED, BY_HAND] = ['checked', 'unchecked', 'hand-written WGSL'];

// Never released: Dawn aborts the process if this object is collected while a device lives.
let dawn: GPU | undefined;

async function openGpu(stage: Stage) {
  dawn ??= await import('webgpu').then(
    ({ create }) => create([]) as GPU,
    () => undefined,
  );
  const adapter = await dawn?.requestAdapter();
  if (!adapter) throw new Unavailable('There is no GPU. "tandem devices" says how to get one.');
  const device = await adapter.requestDevice();
  const runtime = stage.own(createRuntime({ gpu: device, backend: 'gpu' }));
  const software = (await runtime.devices()).some((info) => info.software);
  return { device, runtime, software, label: software ? 'on a software GPU' : 'on the GPU' };
}

const generated = (runtime: Runtime, work: Work): Side[] =>
  [true, false].map((checked) => ({
    name: checked ? CHECKED : UNCHECKED,
    runtime,
    run: () => work({ runtime, checked }),
  }));

const findings = (found: Measurement) => [
  timeOver(found, UNCHECKED, BY_HAND, 1.15),
  timeOver(found, CHECKED, BY_HAND, 1.3),
];

async function setUpRaytracer(stage: Stage) {
  const { device, runtime, software, label } = await openGpu(stage);
  const size = sizeOn(PICTURE_SIZES, stage.quick, software);
  const { title, work, tolerance } = raytracerContest(size);
  const yardstick = await raytracerYardstick(device, classicScene(), size, size);
  const sides = [...generated(runtime, work), { name: BY_HAND, run: yardstick.render }];
  return { title: `${title}, ${label}`, sides, tolerance };
}

/** One step of Lloyd's algorithm, with the points and labels already on the device. */
async function setUpKmeans(stage: Stage) {
  const { device, runtime, software, label } = await openGpu(stage);
  const count = sizeOn(KMEANS_SIZES, stage.quick, software);
  const { points, dimensions, k, init: centers } = kmeansProblem(count, 11, 11);
  const none = new Float32Array(0);
  const space = { points: deviceArray(points), pointsLow: none, centers, centersLow: none, dimensions, centerCount: k };
  const labels = deviceArray(Int32Array, count);
  const sides = generated(runtime, async (options) => {
    const totals = {
      sums: new Float64Array(centers.length),
      sizes: new Int32Array(k),
      inertias: new Float64Array(k),
      moved: new Int32Array(1),
    };
    const reduce = { sum: Object.values(totals) };
    await parallelFor(0, count, plainKernels.assign, { args: { ...space, labels, ...totals }, reduce, ...options });
    return [...totals.sums, ...totals.sizes];
  });
  for (const variant of KMEANS_VARIANTS) {
    const yardstick = await kmeansYardstick(device, points, { dimensions, k, variant });
    const run = () => yardstick.step(centers).then(({ sums, sizes }) => [...sums, ...sizes]);
    sides.push({ name: BY_HAND, variant: variant.replace('_', ' '), run });
  }
  return { title: `a step of k-means, n = ${formatCount(count)}, ${label}`, sides, tolerance: { relative: 1e-3 } };
}

export const wgslCase: Case = {
  name: 'wgsl',
  trials: [
    { name: 'wgsl/raytracer', setUp: setUpRaytracer, findings },
    { name: 'wgsl/kmeans', setUp: setUpKmeans, findings },
  ],
};
