import { createRuntime } from 'tandem-compute';
import { classicScene, render } from 'tandem-compute/raytracer';
import { renderSequential } from '../baselines/raytracer.js';
import { finding, LOOP, ratio, sideOf, speedUp, TANDEM } from '../harness/findings.js';
import { SelfTimed, type Side, type Tolerance } from '../harness/types.js';
import { caseOfOne, ON_THE_CPU, tandemSide, type Work } from './sides.js';

const PICTURE_TOLERANCE: Tolerance = { absolute: 2, outliers: 0.005 };
/** So few pixels that a first picture's time is all compiling. */
const THUMBNAIL = 16;

const sizeFor = (quick: boolean) => (quick ? 64 : 1024);

export function raytracerContest(size: number, samples = 1) {
  const scene = classicScene();
  const frame = { width: size, height: size, samples };
  const work = (options: Parameters<Work>[0]) => render(scene, { ...frame, ...options }).then(({ pixels }) => pixels);
  const loop = { name: LOOP, run: () => renderSequential(scene, frame).pixels } satisfies Side;
  return { title: `ray tracer, ${size} × ${size}`, work, loop, tolerance: PICTURE_TOLERANCE };
}

/** Draws a picture on one thread at each call, and gives its middle row. */
function pictureHelper(size: number) {
  const { work } = raytracerContest(size);
  const runtime = createRuntime({ ...ON_THE_CPU, workers: 0 });
  return async () => {
    const start = performance.now();
    const pixels = await work({ runtime });
    return new SelfTimed(performance.now() - start, middleRow(pixels, size));
  };
}

const middleRow = (pixels: Uint8ClampedArray, size: number) => [
  ...pixels.subarray(2 * size * size, 2 * size * (size + 2)),
];

export const raytracer = caseOfOne({
  name: 'raytracer',
  setUp(stage) {
    const { work, loop, ...contest } = raytracerContest(sizeFor(stage.quick));
    return { ...contest, sides: [tandemSide(stage, work), loop] };
  },
  findings: (found) => [speedUp(found, LOOP, 7)],
});

const [ONE_WORKER, TWO_WORKERS, TWO_PROCESSES] = ['one worker', 'two workers', 'two processes'];

export const twoWorkers = caseOfOne({
  name: 'two-workers',
  helper: (quick) => pictureHelper(sizeFor(quick)),
  setUp(stage) {
    const size = sizeFor(stage.quick);
    const { title, work } = raytracerContest(size);
    const draw: Work = async (options) => middleRow(await work(options), size);
    const helpers = [stage.startHelper(), stage.startHelper()];
    // Each process draws a whole picture, so their two rates add up to what the machine can do.
    const both = async () => {
      const [first, second] = await Promise.all(helpers.map((helper) => helper.ask()));
      return new SelfTimed(1 / (1 / first.ms + 1 / second.ms), second.result);
    };
    const sides = [
      tandemSide(stage, draw, { ...ON_THE_CPU, workers: 2 }, TWO_WORKERS),
      tandemSide(stage, draw, { ...ON_THE_CPU, workers: 1 }, ONE_WORKER),
      { name: TWO_PROCESSES, run: both },
    ];
    return { title, sides };
  },
  findings(found) {
    const ofProcesses = ratio(found, ONE_WORKER, TWO_PROCESSES)!;
    const target = { atLeast: Math.min(1.8, 0.9 * ofProcesses) };
    return [
      finding(found.title, 'speed of two workers over one', ratio(found, ONE_WORKER, TWO_WORKERS), '×', target),
      finding(found.title, 'speed of two processes over one worker', ofProcesses, '×'),
    ];
  },
});

export const compile = caseOfOne({
  name: 'compile',
  helper: () => pictureHelper(THUMBNAIL),
  setUp(stage) {
    const { loop, tolerance } = raytracerContest(THUMBNAIL);
    const run = () => {
      const helper = stage.startHelper();
      return helper.ask().finally(() => helper.close());
    };
    const sides = [{ name: TANDEM, run, expected: () => middleRow(loop.run(), THUMBNAIL) }];
    return { title: `ray tracer, ${THUMBNAIL} × ${THUMBNAIL}`, sides, tolerance };
  },
  findings: (found) => [
    finding(found.title, 'first picture of a fresh process', sideOf(found, TANDEM)!.ms, 'ms', { atMost: 50 }),
  ],
});
