import { deviceArray, kernel, parallelFor, type DeviceArray, type Task, type TypedArray } from 'tandem-compute';
import { checkValues, MAX_MAGNITUDE, MIN_MAGNITUDE, type Matrix } from './input.js';
import { plainKernels, splitCenterKernels, splitKernels, type Kernels } from './kernels.js';

/** Values converted at a time, few enough to stay in cache on their way into a device array. */
const SPLIT_BATCH = 1 << 15;

const copyRows = kernel(function copyRows(
  cell: number,
  args: { points: Float32Array; rows: Int32Array; dimensions: number; copies: Float32Array },
): void {
  const { points, rows, dimensions, copies } = args;
  copies[cell] = points[rows[Math.floor(cell / dimensions)] * dimensions + (cell % dimensions)];
});

/** The data of one call in device arrays, which stay wherever the loops run until `dispose`. */
export class Points {
  readonly count: number;
  readonly dimensions: number;
  readonly #source: Matrix['values'];
  readonly #high: DeviceArray<Float32Array>;
  /** What rounding to 32 bits left over, if anything. */
  #low: DeviceArray<Float32Array> | undefined;
  readonly #owned: { dispose(): void }[] = [];
  #scanned = false;

  /** A device array of 32-bit floats is used where it is. Anything else is copied into one. */
  static async load(matrix: Matrix, parent: Task): Promise<Points> {
    const { values } = matrix;
    if (ArrayBuffer.isView(values) || values.type === 'Float32Array') return new Points(matrix, parent);
    return new Points({ ...matrix, values: await values.read() }, parent);
  }

  private constructor(
    { values, rows, dimensions }: Matrix,
    /** The task that every loop over the points is attached to. */
    readonly parent: Task,
  ) {
    this.count = rows;
    this.dimensions = dimensions;
    this.#source = values;
    if (values instanceof Float32Array) this.#high = this.own(deviceArray(values));
    else if (ArrayBuffer.isView(values)) this.#high = this.#split(values);
    else this.#high = values as DeviceArray<Float32Array>;
  }

  /** Frees `array` along with the points. */
  own<T extends { dispose(): void }>(array: T): T {
    this.#owned.push(array);
    return array;
  }

  dispose(): void {
    for (const array of this.#owned.splice(0)) array.dispose();
  }

  /** The cheapest kernels that lose nothing when the centres are rows of the data. */
  get rowKernels(): Kernels {
    return this.#low ? splitKernels : plainKernels;
  }

  /** The cheapest kernels that lose nothing wherever the centres are. */
  get preciseKernels(): Kernels {
    return this.#low ? splitKernels : splitCenterKernels;
  }

  /** The arguments that every kernel takes. */
  space(exactCenters: Float64Array) {
    const centers = new Float32Array(exactCenters);
    return {
      points: this.#high,
      // Without low parts no kernel that reads them is chosen.
      pointsLow: this.#low ?? new Float32Array(0),
      centers,
      centersLow: centers.map((high, cell) => exactCenters[cell] - high),
      dimensions: this.dimensions,
      centerCount: centers.length / this.dimensions,
    };
  }

  /** The given rows, end to end. */
  async rows(rows: Int32Array): Promise<Float64Array> {
    const { dimensions } = this;
    const source = this.#source;
    if (ArrayBuffer.isView(source)) {
      const copies = new Float64Array(rows.length * dimensions);
      rows.forEach((row, at) => copies.set(source.subarray(row * dimensions, (row + 1) * dimensions), at * dimensions));
      return copies;
    }
    const copies = new Float32Array(rows.length * dimensions);
    const args = { points: this.#high, rows, dimensions, copies };
    await parallelFor(0, copies.length, copyRows, { parent: this.parent, args });
    return new Float64Array(copies);
  }

  /**
   * A value that cannot be clustered shows in any sum of squared distances, so good data needs no pass of its own.
   * Only an odd sum sends us looking for the cause.
   */
  async checkInertia(inertia: number): Promise<void> {
    if (inertia < MAX_MAGNITUDE ** 2 && inertia > this.#source.length * (2 * MIN_MAGNITUDE) ** 2) return;
    if (!this.#scanned) {
      const values = ArrayBuffer.isView(this.#source) ? this.#source : await this.#source.read();
      const largest = checkValues('data', values, this.dimensions);
      if (largest > 0 && largest < MIN_MAGNITUDE) {
        throw new RangeError(
          `Every value of data is within ±${MIN_MAGNITUDE}, too small to cluster. Scale the data up.`,
        );
      }
      this.#scanned = true;
    }
    if (!Number.isFinite(inertia)) throw new RangeError('The squared distances overflow. Scale the data down.');
  }

  #split(values: TypedArray): DeviceArray<Float32Array> {
    const high = this.own(deviceArray(Float32Array, values.length));
    const highs = new Float32Array(Math.min(SPLIT_BATCH, values.length));
    const lows = new Float32Array(highs.length);
    for (let start = 0; start < values.length; start += SPLIT_BATCH) {
      const batch = values.subarray(start, start + SPLIT_BATCH);
      highs.set(batch);
      high.write(highs.subarray(0, batch.length), start);
      let exact = true;
      for (let cell = 0; cell < batch.length; cell++) {
        lows[cell] = batch[cell] - highs[cell];
        if (lows[cell] !== 0) exact = false;
      }
      if (exact) continue;
      this.#low ??= this.own(deviceArray(Float32Array, values.length));
      this.#low.write(lows.subarray(0, batch.length), start);
    }
    return high;
  }
}
