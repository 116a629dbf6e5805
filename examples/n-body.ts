// Stars that attract one another. Each step is two loops, because no star may move while others read its position.
import { type Backend, deviceArray, kernel, parallelFor } from 'tandem-compute';

const backend = (process.argv[2] ?? 'auto') as Backend;

export const [stars, rounds, dt, softening] = [300, 10, 0.01, 0.05];

type Galaxy = Record<'positions' | 'velocities', Float32Array>;

const vectorAt = (array: Float32Array, i: number) => ({ x: array[3 * i], y: array[3 * i + 1], z: array[3 * i + 2] });

const accelerate = kernel(
  (i: number, { positions, velocities }: Galaxy) => {
    const self = vectorAt(positions, i);
    const pull = { x: 0, y: 0, z: 0 };
    for (let j = 0; j < stars; j++) {
      const other = vectorAt(positions, j);
      const [dx, dy, dz] = [other.x - self.x, other.y - self.y, other.z - self.z];
      const strength = (dx * dx + dy * dy + dz * dz + softening) ** -1.5 / stars;
      pull.x += dx * strength;
      pull.y += dy * strength;
      pull.z += dz * strength;
    }
    velocities[3 * i] += pull.x * dt;
    velocities[3 * i + 1] += pull.y * dt;
    velocities[3 * i + 2] += pull.z * dt;
  },
  () => [vectorAt, stars, softening, dt],
);

const move = kernel(
  (i: number, { positions, velocities }: Galaxy) => {
    positions[i] += velocities[i] * dt;
  },
  () => [dt],
);

export const start = Float32Array.from({ length: 3 * stars }, (_, i) => Math.sin(i * i));
const args = { positions: deviceArray(start), velocities: deviceArray(Float32Array, 3 * stars) };

let reason = '';
for (let round = 0; round < rounds; round++) {
  const task = parallelFor(0, stars, accelerate, { args, backend });
  await task;
  await parallelFor(0, 3 * stars, move, { args, backend });
  reason = task.report.reason;
}

export const end = await args.positions.read();
const spread = (positions: Float32Array) => (Math.hypot(...positions) / Math.sqrt(stars)).toFixed(4);
console.log(`The cluster shrank from ${spread(start)} to ${spread(end)}`);
console.log(reason);
