// The Mandelbrot set as text. Helpers and small objects cost nothing in a kernel.
import { type Backend, kernel, parallelFor2D } from 'tandem-compute';

const backend = (process.argv[2] ?? 'auto') as Backend;

interface Complex {
  re: number;
  im: number;
}

const add = (a: Complex, b: Complex): Complex => ({ re: a.re + b.re, im: a.im + b.im });
const square = ({ re, im }: Complex): Complex => ({ re: re * re - im * im, im: 2 * re * im });

export const [width, height, limit] = [96, 33, 200];
export const steps = new Uint16Array(width * height);

const escapeTime = kernel(
  (x: number, y: number) => {
    const c = { re: (x - 68) / 32, im: (y - 16) / 16 };
    let z = { re: 0, im: 0 };
    let count = 0;
    while (count < limit && z.re ** 2 + z.im ** 2 <= 4) {
      z = add(square(z), c);
      count++;
    }
    steps[y * width + x] = count;
  },
  () => [add, square, steps, width, limit],
);

const task = parallelFor2D(width, height, escapeTime, { backend });
await task;

const shade = (count: number) => (count === limit ? '@' : ' .:-=+*'[Math.min(6, count >> 2)]);
for (let y = 0; y < height; y++) console.log(Array.from(steps.subarray(y * width, (y + 1) * width), shade).join(''));
console.log(task.report.reason);
