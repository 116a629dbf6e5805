import { parallelFor2D, type Chunk, type Options, type Task } from 'tandem-compute';
import { checkWhole, mismatch } from '../checks.js';
import { startWorkload } from '../workload.js';
import { tracePixel, type Frame } from './kernel.js';
import { packScene } from './pack-scene.js';
import type { Scene } from './scene.js';

/** The largest square picture is then 1 GiB. */
const MAX_SIDE = 16384;
const MAX_SAMPLES = 1024;
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

export interface RenderOptions extends Options {
  width: number;
  height: number;
  /** Rays per pixel. More than the default of 1 smooths edges. */
  samples?: number;
  /** A buffer of `width * height * 4` bytes to draw into. The rows that `onChunk` names can be read from it at once. */
  pixels?: Uint8ClampedArray;
  /** Called as each range of rows is finished. */
  onChunk?: (rows: Chunk) => void;
}

export interface Picture {
  width: number;
  height: number;
  /** RGBA, row by row from the top, as in `ImageData`. */
  pixels: Uint8ClampedArray;
}

/** Ray traces a scene. The scene is read at the call, so the caller may change it for the next frame at once. */
export function render(scene: Scene, options: RenderOptions): Task<Picture> {
  return startWorkload('render', options, ['width', 'height', 'samples', 'pixels', 'onChunk'], () => {
    const { onChunk, onProgress } = options;
    const width = checkWhole('width', options.width, 1, MAX_SIDE);
    const height = checkWhole('height', options.height, 1, MAX_SIDE);
    const samples = checkWhole('samples', options.samples ?? 1, 1, MAX_SAMPLES);
    const world = packScene(scene, Math.min(width, height));
    const pixels = pixelBuffer(options.pixels, width * height * 4);
    const frame: Frame = {
      ...world,
      pixels: new Uint32Array(pixels.buffer, pixels.byteOffset, width * height),
      width,
      offsets: sampleOffsets(samples, width, height),
      samples,
    };
    return async (parent) => {
      await parallelFor2D(width, height, tracePixel, { parent, args: frame, onChunk, onProgress });
      return { width, height, pixels };
    };
  });
}

function pixelBuffer(given: unknown, bytes: number): Uint8ClampedArray {
  if (given === undefined) return new Uint8ClampedArray(bytes);
  if (!(given instanceof Uint8ClampedArray)) throw new TypeError(mismatch('pixels', 'a Uint8ClampedArray', given));
  if (given.length !== bytes) {
    throw new RangeError(mismatch('pixels.length', `width × height × 4 = ${bytes}`, given.length));
  }
  if (given.byteOffset % 4) throw new RangeError(mismatch('pixels.byteOffset', 'a multiple of 4', given.byteOffset));
  return given;
}

/** A golden-ratio lattice covers a pixel evenly for any count. It is centred, so the picture does not shift. */
function sampleOffsets(samples: number, width: number, height: number): Float32Array {
  const offsets = new Float32Array(2 * samples);
  for (let sample = 0; sample < samples; sample++) {
    const fromMiddle = sample - (samples - 1) / 2;
    const turns = fromMiddle * GOLDEN_RATIO;
    offsets[2 * sample] = fromMiddle / samples - width / 2;
    offsets[2 * sample + 1] = turns - Math.round(turns) - height / 2;
  }
  return offsets;
}
