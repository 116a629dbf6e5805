// A box blur on RGBA bytes, laid out as a canvas's ImageData holds them.
import { type Backend, kernel, parallelFor2D } from 'tandem-compute';

const backend = (process.argv[2] ?? 'auto') as Backend;

type Picture = Pick<ImageData, 'data' | 'width' | 'height'>;

const clamp = (value: number, low: number, high: number) => Math.min(Math.max(value, low), high);

const blurPixel = kernel(
  (x: number, y: number, { source, target, radius }: { source: Picture; target: Picture; radius: number }) => {
    const { data, width, height } = source;
    const sum = [0, 0, 0, 0];
    for (let dy = -radius; dy <= radius; dy++) {
      for (let dx = -radius; dx <= radius; dx++) {
        const at = 4 * (clamp(y + dy, 0, height - 1) * width + clamp(x + dx, 0, width - 1));
        for (let channel = 0; channel < 4; channel++) sum[channel] += data[at + channel];
      }
    }
    for (let channel = 0; channel < 4; channel++) {
      target.data[4 * (y * width + x) + channel] = sum[channel] / (2 * radius + 1) ** 2;
    }
  },
  () => [clamp],
);

const [width, height] = [321, 203];
const blank = (): Picture => ({ data: new Uint8ClampedArray(4 * width * height), width, height });

// A red and blue chessboard.
export const source = blank();
for (let y = 0; y < height; y++) {
  for (let x = 0; x < width; x++) {
    source.data.set(((x >> 3) + (y >> 3)) % 2 ? [255, 40, 0, 255] : [0, 40, 255, 255], 4 * (y * width + x));
  }
}

export const target = blank();
const task = parallelFor2D(width, height, blurPixel, { args: { source, target, radius: 2 }, backend });
await task;

const reds = Array.from({ length: 12 }, (_, x) => target.data[4 * x]);
console.log(`Red across the first edge: ${reds.join(' ')}`);
console.log(task.report.reason);
