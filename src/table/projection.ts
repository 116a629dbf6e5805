/** Enough rows to find the main directions of any table, and few enough to take no time. */
const SAMPLE_VALUES = 1 << 17;
const MIN_SAMPLE_ROWS = 200;
const POWER_STEPS = 40;

/** A direction to plot along. */
export interface Component {
  /** The part of the variance that lies along it, from 0 to 1. */
  share: number;
  /** Where the row that starts at `values[start]` lies along it. */
  project(values: ArrayLike<number>, start: number): number;
}

/** The first two principal components of rows laid end to end, by power iteration on an even sample. */
export function principalComponents(values: ArrayLike<number>, width: number): [Component, Component] {
  const rows = values.length / width;
  const size = Math.min(rows, Math.max(MIN_SAMPLE_ROWS, Math.floor(SAMPLE_VALUES / width)));
  const sample = Array.from({ length: size }, (_, at) => {
    const start = Math.floor((at * rows) / size) * width;
    return new Float64Array(width).map((_, axis) => values[start + axis]);
  });
  const mean = new Float64Array(width);
  for (const row of sample) addScaled(mean, row, 1 / size);
  for (const row of sample) addScaled(row, mean, -1);
  const spread = () => sample.reduce((sum, row) => sum + dot(row, row), 0);
  const total = spread() || 1;

  const takeComponent = (): Component => {
    const before = spread();
    const direction = mainDirection(sample);
    for (const row of sample) addScaled(row, direction, -dot(row, direction));
    return {
      share: (before - spread()) / total,
      project: (from, start) =>
        direction.reduce((sum, part, axis) => sum + part * (from[start + axis] - mean[axis]), 0),
    };
  };
  return [takeComponent(), takeComponent()];
}

function mainDirection(sample: Float64Array[]): Float64Array {
  let direction = sample.reduce((longest, row) => (dot(row, row) > dot(longest, longest) ? row : longest)).slice();
  for (let step = 0; step < POWER_STEPS; step++) {
    const next = new Float64Array(direction.length);
    for (const row of sample) addScaled(next, row, dot(row, direction));
    const length = Math.hypot(...next) || 1;
    direction = next.map((part) => part / length);
  }
  return direction;
}

function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let axis = 0; axis < a.length; axis++) sum += a[axis] * b[axis];
  return sum;
}

function addScaled(target: Float64Array, source: Float64Array, factor: number): void {
  for (let axis = 0; axis < target.length; axis++) target[axis] += factor * source[axis];
}
