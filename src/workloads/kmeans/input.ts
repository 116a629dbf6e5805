import type { DeviceArray, TypedArray } from 'tandem-compute';
import { checkWhole, mismatch, show } from '../checks.js';

/** Rows of numbers, or all the rows end to end. */
export type KMeansData = readonly ArrayLike<number>[] | readonly number[] | TypedArray | DeviceArray;

export interface Matrix {
  values: TypedArray | DeviceArray;
  rows: number;
  dimensions: number;
}

/** Kernels index with 32-bit integers. */
const MAX_VALUES = 2 ** 31 - 1;
/** Beyond these, squared distances overflow or vanish in 32-bit floats. */
export const MAX_MAGNITUDE = 1e15;
export const MIN_MAGNITUDE = 1e-12;

const isTyped = (value: unknown): value is TypedArray =>
  ArrayBuffer.isView(value) &&
  !(value instanceof DataView || value instanceof BigInt64Array || value instanceof BigUint64Array);

const isOnDevice = (value: unknown): value is DeviceArray =>
  typeof value === 'object' && value !== null && 'read' in value && 'dispose' in value && 'length' in value;

/** Checks the shape of the data. Typed and device arrays are not read. */
export function toMatrix(name: string, data: unknown, dimensions: number | undefined): Matrix {
  if (dimensions !== undefined) checkWhole('dimensions', dimensions, 1);
  if (!Array.isArray(data) && !isTyped(data) && !isOnDevice(data)) {
    throw new TypeError(mismatch(name, 'rows of numbers, a typed array or a device array', data));
  }
  if (data.length === 0) throw new RangeError(`${name} has no rows.`);
  if (Array.isArray(data) && typeof data[0] !== 'number') return joinRows(name, data, dimensions);
  if (dimensions === undefined) throw new TypeError(`${name} is flat, so give the length of a row as \`dimensions\`.`);
  if (data.length % dimensions !== 0) {
    throw new RangeError(`${name} has ${data.length} values, which is not a whole number of rows of ${dimensions}.`);
  }
  checkSize(name, data.length);
  const values = Array.isArray(data)
    ? Float64Array.from(data, (value, cell) =>
        checkValue(name, value, Math.floor(cell / dimensions), cell % dimensions),
      )
    : data;
  return { values, rows: data.length / dimensions, dimensions };
}

function joinRows(name: string, rows: unknown[], expected: number | undefined): Matrix {
  const rowAt = (index: number) => {
    const row = rows[index];
    if (Array.isArray(row) || isTyped(row)) return row;
    throw new TypeError(mismatch(`Row ${index} of ${name}`, 'a list of numbers', row));
  };
  const dimensions = expected ?? rowAt(0).length;
  if (dimensions === 0) throw new RangeError(`Row 0 of ${name} is empty.`);
  checkSize(name, rows.length * dimensions);
  const values = new Float64Array(rows.length * dimensions);
  for (let index = 0; index < rows.length; index++) {
    const row = rowAt(index);
    if (row.length !== dimensions) {
      throw new RangeError(`Row ${index} of ${name} has ${row.length} values, but every row must have ${dimensions}.`);
    }
    for (let axis = 0; axis < dimensions; axis++) {
      values[index * dimensions + axis] = checkValue(name, row[axis], index, axis);
    }
  }
  return { values, rows: rows.length, dimensions };
}

function checkSize(name: string, values: number): void {
  if (values > MAX_VALUES) throw new RangeError(`${name} has ${values} values, and the limit is ${MAX_VALUES}.`);
}

function checkValue(name: string, value: unknown, row: number, column: number): number {
  if (typeof value === 'number' && Math.abs(value) <= MAX_MAGNITUDE) return value;
  const Fault = typeof value === 'number' ? RangeError : TypeError;
  const rule = Number.isFinite(value)
    ? `Values must be within ±${MAX_MAGNITUDE.toExponential()}, so scale the column down.`
    : 'Every value must be a finite number.';
  throw new Fault(`Row ${row}, column ${column} of ${name} is ${show(value)}. ${rule}`);
}

/** Names the first value that cannot be clustered, or returns the largest magnitude. */
export function checkValues(name: string, values: TypedArray, dimensions: number): number {
  let largest = 0;
  for (let cell = 0; cell < values.length; cell++) {
    const magnitude = Math.abs(values[cell]);
    if (magnitude <= largest) continue;
    largest = Math.abs(checkValue(name, values[cell], Math.floor(cell / dimensions), cell % dimensions));
  }
  return largest;
}
