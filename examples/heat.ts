// Heat spreading through a plate. Two device arrays swap roles, and nothing is copied back until the end.
import { type Backend, deviceArray, kernel, parallelFor2D, Task } from 'tandem-compute';

const backend = (process.argv[2] ?? 'auto') as Backend;

export const size = 96;
export const rounds = 100;
const rate = 0.2;

const diffuse = kernel(
  (x: number, y: number, { now, next }: { now: Float32Array; next: Float32Array }) => {
    const at = y * size + x;
    const isEdge = x === 0 || y === 0 || x === size - 1 || y === size - 1;
    if (isEdge) next[at] = now[at];
    else next[at] = now[at] + rate * (now[at - 1] + now[at + 1] + now[at - size] + now[at + size] - 4 * now[at]);
  },
  () => [size, rate],
);

// The top edge is held at 100 degrees.
let now = deviceArray(new Float32Array(size * size).fill(100, 0, size));
let next = deviceArray(Float32Array, size * size);

// Work on device arrays runs in the order issued, so no round has to be awaited before the next.
const tasks = [];
for (let round = 0; round < rounds; round++) {
  tasks.push(parallelFor2D(size, size, diffuse, { args: { now, next }, backend }));
  [now, next] = [next, now];
}
await Task.whenAll(tasks);

export const plate = await now.read();
now.dispose();
next.dispose();

const downTheMiddle = Array.from({ length: 8 }, (_, step) => plate[2 * step * size + size / 2].toFixed(1));
console.log(`Down the middle: ${downTheMiddle.join(' ')}`);
console.log(tasks[rounds - 1].report.reason);
