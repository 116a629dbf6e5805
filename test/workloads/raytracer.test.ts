import { BackendUnavailableError, createRuntime } from 'tandem-compute';
import { bouncingScene, classicScene, render } from 'tandem-compute/raytracer';
import { describe, expect, test } from 'vitest';
import { renderSequential } from '../../bench/baselines/raytracer.js';
import { hasGpu } from '../support/needs.js';
import { agreement, kindsOf, PATHS, pathsOf } from './support.js';

const gpu = await hasGpu();
const SQUARE = { width: 256, height: 256 };
const SMALL = { width: 40, height: 30 };

// The figures of the two original programs, worked out in doubles.
const PROBES = [
  [160, 80],
  [60, 130],
  [40, 220],
  [200, 220],
];
const STANDARD = [
  {
    name: 'classic',
    scene: classicScene(),
    skyRows: 38,
    mean: [35.08, 33.7, 64.32],
    probes: [
      [51, 46, 54],
      [9, 9, 65],
      [84, 169, 228],
      [61, 61, 184],
    ],
  },
  {
    name: 'bouncing',
    scene: bouncingScene(0),
    skyRows: 27,
    mean: [110.27, 105.17, 98.39],
    probes: [
      [133, 125, 108],
      [246, 236, 199],
      [247, 237, 199],
      [231, 221, 188],
    ],
  },
];

function expectFigures({ pixels }, { skyRows, mean, probes }, levels, meanError) {
  expect(pixels.every((value, at) => at % 4 < 3 || value === 255)).toBe(true);
  expect(Math.floor(pixels.findIndex((value, at) => at % 4 < 3 && value > 0) / (4 * 256))).toBe(skyRows);
  mean.forEach((expected, channel) => {
    const sum = pixels.reduce((total, value, at) => (at % 4 === channel ? total + value : total), 0);
    expect(Math.abs(sum / 65536 - expected)).toBeLessThanOrEqual(meanError);
    PROBES.forEach(([x, y], probe) => {
      expect(Math.abs(pixels[4 * (256 * y + x) + channel] - probes[probe][channel])).toBeLessThanOrEqual(levels);
    });
  });
}

function richScene() {
  const scene = classicScene();
  for (let at = 0; at < 9; at++) {
    const surface = { diffuse: [at / 9, 0.5, 1 - at / 9], specular: [1, 1, 1], reflect: (at % 3) / 4 };
    scene.spheres.push({ center: [2 * Math.cos(at), 0.25, 2 * Math.sin(at)], radius: 0.25, surface });
  }
  scene.planes.push({ normal: [0, 0, 2], offset: 7, surface: { diffuse: [0.8, 0.7, 0.6], reflect: 0.2 } });
  return { ...scene, camera: { ...scene.camera, fieldOfView: 60 }, background: [0.1, 0.2, 0.4], maxDepth: 3 };
}

test.each(STANDARD)('the reference has the figures of the $name scene', (figures) => {
  expectFigures(renderSequential(figures.scene, SQUARE), figures, 0, 0.005);
});

describe.each(gpu ? ['cpu', 'gpu'] : ['cpu'])('on %s', (backend) => {
  test.each(STANDARD)('the $name scene has its figures', async (figures) => {
    const task = render(figures.scene, { ...SQUARE, backend });
    expectFigures(await task, figures, 1, 0.05);
    expect(pathsOf(task)).toEqual([PATHS[backend]]);
  });

  test.each([
    ['the ball in the air', bouncingScene(1.2), { width: 333, height: 211 }],
    ['a tall picture', classicScene(), { width: 65, height: 130 }],
    ['more objects, antialiased', richScene(), { width: 120, height: 80, samples: 5 }],
  ])('%s matches the reference', async (_, scene, size) => {
    const { pixels, width, height } = await render(scene, { ...size, backend });
    expect(size).toMatchObject({ width, height });
    expect(agreement(pixels, renderSequential(scene, size).pixels)).toBeGreaterThan(0.995);
  });

  test('an empty scene is its background', async () => {
    const scene = { ...classicScene(), spheres: [], planes: [], lights: [], background: [1, 0.5, 0] };
    expect([...(await render(scene, { width: 1, height: 1, backend })).pixels]).toEqual([255, 127, 0, 255]);
  });

  test('a camera may be level with the floor, or look straight down', async () => {
    const from = (eye, target) => render({ ...classicScene(), camera: { eye, target } }, { ...SMALL, backend });
    const horizon = (await from([9, 1, 0], [20, 1, 0])).pixels.subarray(4 * 40 * 15, 4 * 40 * 16);
    expect(new Set(horizon)).toEqual(new Set([0, 255]));
    expect(new Set((await from([0, 9, 0], [0, 0, 0])).pixels).size).toBeGreaterThan(50);
  });
});

describe.runIf(gpu)('with a GPU', () => {
  test.each([SQUARE, { width: 333, height: 211 }])('both devices draw the same at $width × $height', async (size) => {
    for (const { scene } of STANDARD) {
      const [a, b] = await Promise.all(['cpu', 'gpu'].map((backend) => render(scene, { ...size, backend })));
      expect(agreement(a.pixels, b.pixels)).toBeGreaterThan(0.995);
    }
  });

  test("'hybrid' splits a picture over both", async () => {
    const size = { width: 640, height: 640 };
    await render(classicScene(), { ...size, backend: 'gpu' });
    const task = render(classicScene(), { ...size, backend: 'hybrid' });
    expect(agreement((await task).pixels, renderSequential(classicScene(), size).pixels)).toBeGreaterThan(0.995);
    expect(kindsOf(task)).toEqual(new Set(['cpu', 'gpu']));
  });
});

test.each([
  [300, 100],
  [100, 300],
])('a sphere is round at %i × %i', async (width, height) => {
  const sphere = { center: [0, 0, 0], radius: 1, surface: { diffuse: [0, 0, 0] } };
  const camera = { eye: [0, 0, 5], target: [0, 0, 0] };
  const scene = { version: 1, camera, spheres: [sphere], planes: [], lights: [], background: [1, 1, 1] };
  const { pixels } = await render(scene, { width, height });
  const dark = (length, cell) => Array.from({ length }, (_, at) => pixels[4 * cell(at)]).filter((v) => v === 0).length;
  // The sphere spans 2 tan(asin(1/5)) of a view that is 0.75 across 100 pixels.
  expect(dark(width, (x) => (height / 2) * width + x)).toBe(55);
  expect(dark(height, (y) => y * width + width / 2)).toBe(55);
});

test('more samples come closer to a finely sampled picture', async () => {
  const fine = renderSequential(classicScene(), { ...SMALL, samples: 200 }).pixels;
  const error = async (samples) =>
    (await render(classicScene(), { ...SMALL, samples })).pixels.reduce(
      (sum, v, at) => sum + Math.abs(v - fine[at]),
      0,
    );
  expect(await error(16)).toBeLessThan((await error(1)) / 4);
});

test('the ball peaks after a second and a half and lands after three', () => {
  expect(bouncingScene(1.5).spheres[0].center[1]).toBeCloseTo(1.3);
  expect(bouncingScene(3).spheres[0].center[1]).toBeCloseTo(0.5);
});

test('a scene survives JSON, and is read at the call', async () => {
  const scene = JSON.parse(JSON.stringify(bouncingScene(1)));
  const task = render(scene, { ...SMALL, backend: 'cpu' });
  scene.lights.length = 0;
  expect(await task).toEqual(await render(bouncingScene(1), { ...SMALL, backend: 'cpu' }));
});

test('rows can be read from a given buffer as they finish', async () => {
  const pixels = new Uint8ClampedArray(8 + 4 * 256 * 256).subarray(8);
  const seen = new Uint8ClampedArray(pixels.length);
  let share = 0;
  const picture = await render(classicScene(), {
    ...SQUARE,
    pixels,
    backend: 'cpu',
    force: true,
    onChunk: ({ from, to }) => seen.set(pixels.subarray(1024 * from, 1024 * to), 1024 * from),
    onProgress: (done, total) => (share = done / total),
  });
  expect(picture.pixels).toBe(pixels);
  expectFigures({ pixels: seen }, STANDARD[0], 1, 0.05);
  expect(share).toBe(1);
});

test('a signal cancels a long render', async () => {
  const controller = new AbortController();
  const options = { width: 2000, height: 2000, samples: 32, backend: 'cpu', signal: controller.signal };
  const task = render(classicScene(), { ...options, onProgress: () => controller.abort('enough') });
  await expect(task).rejects.toBe('enough');
  expect(task.status).toBe('canceled');
});

test("a missing GPU is the task's bare fault", async () => {
  const runtime = createRuntime({ gpu: false });
  await expect(render(classicScene(), { ...SMALL, runtime, backend: 'gpu' })).rejects.toThrow(BackendUnavailableError);
  await runtime.close();
});

describe('a mistake is named', () => {
  test.each([
    ['scene.version must be 1', (s) => (s.version = 2)],
    ['scene.camera must be an object, but is missing', (s) => delete s.camera],
    ['scene.camera.target must differ', (s) => (s.camera.target = s.camera.eye)],
    ['Unknown field "centre" in scene.spheres[0]', (s) => (s.spheres[0].centre = [0, 0, 0])],
    ['scene.spheres[1].radius must be a number', (s) => (s.spheres[1].radius = -1)],
    ['scene.spheres must be a list of at most 4096', (s) => (s.spheres = Array(5000).fill(s.spheres[0]))],
    ['scene.planes[0].normal must have a direction', (s) => (s.planes[0].normal = [0, 0, 0])],
    ['scene.planes[0].surface.odd.reflect must be a number from 0 to 1', (s) => (s.planes[0].surface.odd.reflect = 2)],
    ['scene.lights[2].color must be a list of 3 numbers, but is "red"', (s) => (s.lights[2].color = 'red')],
    ['scene.lights[0].position[1] must be a number', (s) => (s.lights[0].position[1] = NaN)],
  ])('%s', async (message, spoil) => {
    const scene = classicScene();
    spoil(scene);
    await expect(render(scene, SMALL)).rejects.toThrow(message);
  });

  test.each([
    ['width must be a whole number from 1 to 16384, but is 1.5', { width: 1.5 }],
    ['samples must be', { samples: 0 }],
    ['pixels.length must be', { pixels: new Uint8ClampedArray(4) }],
    ['Unknown field "sample" in the options of render', { sample: 4 }],
    ['backend must be', { backend: 'tpu' }],
  ])('%s', async (message, options) => {
    await expect(render(classicScene(), { ...SMALL, ...options })).rejects.toThrow(message);
  });
});
