// The user's code is evaluated here, away from the page, with a runtime whose workers and GPU device end with this one.
import { createRuntime, inspect, kernel, parallelFor2D, random, wgsl } from 'tandem-compute';
import { firstCause } from '../ui/dom.js';
import { problemOf } from './problem.js';
import { PICTURE, type Reply, type Request, type Service } from './protocol.js';

type Shade = (x: number, y: number, time: number) => [number, number, number];

const CONTRACT = 'Define shade, as in: const shade = kernel((x, y, time) => [red, green, blue]);';

const { width, height } = PICTURE;
const runtime = createRuntime();
const pixels = new Uint8ClampedArray(4 * width * height);
// The time is in an array so that it is a float even when whole, and the kernel is compiled once.
const args = { cells: new Uint32Array(pixels.buffer), clock: new Float32Array(1), width, height };

const toByte = (level: number) => (255 * Math.min(Math.max(level, 0), 1) + 0.5) | 0;

function painterOf(shade: Shade) {
  return kernel(
    (column: number, row: number, { cells, clock, width, height }: typeof args) => {
      const color = shade((2 * column + 1 - width) / height, (height - 2 * row - 1) / height, clock[0]);
      cells[row * width + column] = toByte(color[0]) | (toByte(color[1]) << 8) | (toByte(color[2]) << 16) | (255 << 24);
    },
    () => [shade, toByte],
  );
}

let code = '';
let paint: ReturnType<typeof painterOf>;

const service: Service = {
  load(text) {
    code = text;
    // The block lets the code reuse the names that it is given.
    const body = `'use strict'; {\n${code}\n;return typeof shade === 'function' ? shade : undefined; }`;
    const shade: Shade | undefined = new Function('kernel', 'random', 'wgsl', body)(kernel, random, wgsl);
    if (!shade) throw new TypeError(CONTRACT);
    paint = painterOf(shade);
    const generated = inspect(paint, args, { size: [width, height] });
    return { wgsl: generated.wgsl, notes: generated.notes, animated: shade.length > 2 };
  },

  async draw({ backend, time }) {
    args.clock[0] = time;
    const began = performance.timeOrigin + performance.now();
    const trace = runtime.trace();
    const task = parallelFor2D(width, height, paint, { args, backend, runtime, force: backend !== 'auto' });
    await task.wait();
    const chunks = trace.stop();
    await task;
    return { pixels, report: task.report, trace: chunks, began };
  },
};

/** Whether the fault is in the painter, which the user has never seen, and whose variables a build renames. */
function isAboutColor(message: string, method: Request['method']): boolean {
  if (method === 'load') return /\bcolor\b|\[\d\]/.test(message);
  const [, read] = /`([\w$]+\[\d\])`/.exec(message) ?? [];
  return read !== undefined && !code.includes(read);
}

self.onmessage = async ({ data }: MessageEvent<Request>) => {
  let reply: Reply;
  try {
    reply = { value: data.method === 'load' ? service.load(data.input) : await service.draw(data.input) };
  } catch (error) {
    const problem = problemOf(error, code);
    if (!problem.place && isAboutColor(String(firstCause(error)), data.method)) {
      problem.message = `TypeError: shade must return three numbers. ${CONTRACT}`;
    }
    reply = { problem };
  }
  self.postMessage(reply);
};
