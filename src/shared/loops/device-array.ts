import { ARRAY_TYPES, type ArrayTypeName, arrayTypeOf, isTypedArray, type TypedArray } from '../kernel/arrays.js';
import { type HostAllocator, ResidentArray } from '../schedule/resident-array.js';
import { takeTurn } from '../schedule/turns.js';
import { describeValue, integerFrom } from './options.js';

/** Numbers that stay on whichever device last needed them. Everything that touches one runs in the order issued. */
export interface DeviceArray<T extends TypedArray = TypedArray> {
  /** The name of its typed array, such as `'Float32Array'`. */
  readonly type: ArrayTypeName;
  readonly length: number;
  /** A fresh copy of the contents. */
  read(): Promise<T>;
  /** Copies `data` now, and stores it from `offset` on. */
  write(data: ArrayLike<number>, offset?: number): void;
  /** Frees the memory once the work already issued has ended. */
  dispose(): void;
}

type Opaque = ArrayBufferView | ReadonlyMap<unknown, unknown> | ReadonlySet<unknown> | ((...all: never[]) => unknown);
type BodyViewOfFields<T> = { [K in keyof T]: BodyView<T[K]> };

/** `args` as a body sees it: each device array is a typed array. A type parameter is taken to hold none. */
export type BodyView<T> = T extends infer Known ? (unknown extends Known ? T : BodyViewOfKnown<Known>) : never;

type BodyViewOfKnown<T> =
  T extends DeviceArray<infer Elements>
    ? Elements
    : T extends Opaque
      ? T
      : T extends object
        ? [T] extends [BodyViewOfFields<T>]
          ? T
          : BodyViewOfFields<T>
        : T;

const nonNegativeInteger = integerFrom(0);
/** Cells are numbered in 32 bits, and a Wasm memory holds 4 GiB. */
const MOST_BYTES = 2 ** 32 - 2 ** 16;

/** @internal */
export class UserDeviceArray extends ResidentArray implements DeviceArray {
  async read(): Promise<TypedArray> {
    this.assertUsable();
    const turn = takeTurn([this]);
    try {
      if (turn.ready) await turn.ready;
      await this.bringToHost(this.whole);
      const copy = new ARRAY_TYPES[this.type](this.length);
      copy.set(this.host);
      return copy;
    } finally {
      turn.end();
    }
  }

  write(data: ArrayLike<number>, offset = 0): void {
    this.assertUsable();
    if (!isTypedArray(data) && !Array.isArray(data)) {
      throw new TypeError(`write() takes a typed array or an array of numbers, not ${describeValue(data)}.`);
    }
    nonNegativeInteger(offset, 'offset');
    if (offset + data.length > this.length) {
      throw new RangeError(`${data.length} values from offset ${offset} do not fit a device array of ${this.length}.`);
    }
    const turn = takeTurn([this]);
    const store = (values: ArrayLike<number>): void => {
      try {
        this.host.set(values, offset);
        this.wroteOnHost({ from: offset, to: offset + values.length });
      } finally {
        turn.end();
      }
    };
    if (!turn.ready) return store(data);
    const snapshot = new ARRAY_TYPES[this.type](data.length);
    snapshot.set(data);
    void turn.ready.then(() => store(snapshot));
  }

  dispose(): void {
    if (this.disposed) return;
    this.disposed = true;
    const turn = takeTurn([this]);
    turn.end();
    if (turn.ready) void turn.ready.then(() => this.free());
    else this.free();
  }
}

/** @internal */
export function makeDeviceArray(source: unknown, length: unknown, allocate: HostAllocator): UserDeviceArray {
  if (isTypedArray(source)) {
    const array = sized(arrayTypeOf(source), source.length, allocate);
    array.host.set(source);
    return array;
  }
  const type = (Object.keys(ARRAY_TYPES) as ArrayTypeName[]).find(
    (name) => name === (source as { name?: string })?.name,
  );
  if (!type || typeof source !== 'function') {
    throw new TypeError(
      `deviceArray() takes a typed array of numbers, or a type and a length as in deviceArray(Float32Array, 100), not ${describeValue(source)}.`,
    );
  }
  nonNegativeInteger(length, 'The length of a device array');
  return sized(type, length as number, allocate);
}

function sized(type: ArrayTypeName, length: number, allocate: HostAllocator): UserDeviceArray {
  if (length * ARRAY_TYPES[type].BYTES_PER_ELEMENT > MOST_BYTES) {
    throw new RangeError(`A device array holds less than 4 GiB, so ${length} cells of ${type} are too many.`);
  }
  return new UserDeviceArray(type, length, allocate);
}
