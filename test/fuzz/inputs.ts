import { Dice } from '../support/dice.js';

/** Enough for any index that the generator masks. */
export const TABLE = 16;
/** Each iteration owns this many cells of each output. */
export const CELLS = 4;

export const SIGNED_ARRAYS = ['ints', 'small', 'i8', 'u8', 'i16', 'u16', 'clamped'];
export const INTEGER_OUTPUTS = {
  outI32: Int32Array,
  outU32: Uint32Array,
  outU8: Uint8Array,
  outI8: Int8Array,
  outI16: Int16Array,
  outU16: Uint16Array,
  outClamped: Uint8ClampedArray,
};
export const REDUCED = { sums: 'sum', counts: 'sum', floatSums: 'sum', lows: 'min', highs: 'max' };

export const EDGE_INTEGERS = [255, 256, 65535, 65536, 46341, 2 ** 24 + 1, 2 ** 30, 2 ** 31 - 1, -(2 ** 31), 123456789];
const EDGE_FLOATS = [0, -0, 0.5, -0.5, 1.5, 2.5, -2.5, 0.49999997, 254.5, 8388609, 3e9, -3e9, 1e20, 1e-30, 1e-40];

/** The arrays and scalars of one launch. The same seed gives fresh, equal ones. */
export function makeInputs(seed, dimensions) {
  const dice = new Dice(seed);
  const [width, height] = dimensions === 2 ? [dice.between(1, 11), dice.between(1, 4)] : [1, dice.between(1, 40)];
  const count = width * height;
  const wild = dice.pick([0, 0, 0.03, 0.2]);
  const integer = () => (dice.chance(wild) ? dice.pick(EDGE_INTEGERS) : dice.between(-99, 99));
  const float = () => {
    if (!dice.chance(wild)) return dice.chance(0.5) ? dice.between(-40, 40) / 4 : 20 * dice.fraction() - 10;
    return dice.chance(0.7) ? dice.pick(EDGE_FLOATS) : dice.pick([NaN, Infinity, -Infinity]);
  };
  const input = (Type, cell, length = Math.max(TABLE, count * CELLS)) => Type.from({ length }, cell);
  const bits = () => dice.between(0, 2 ** 32 - 1);
  const args = {
    n: count,
    w: width,
    k: dice.between(0, 5),
    m: integer(),
    big: dice.between(2 ** 31, 2 ** 32 - 1),
    real: dice.between(-20, 20) + dice.pick([0.25, 0.5, 0.1]),
    flag: dice.chance(0.5),
    ints: input(Int32Array, integer),
    small: input(Int32Array, () => dice.between(0, 7)),
    i8: input(Int8Array, bits),
    u8: input(Uint8Array, bits),
    i16: input(Int16Array, bits),
    u16: input(Uint16Array, bits),
    clamped: input(Uint8ClampedArray, () => dice.between(0, 255)),
    u32: input(Uint32Array, () => (dice.chance(0.5) ? bits() : dice.between(0, 99))),
    floats: input(Float32Array, float),
    few: input(Int32Array, integer, dice.between(0, 4)),
    outF32: input(Float32Array, float, count * CELLS),
    rough: new Float32Array(count * CELLS),
    sums: input(Float64Array, integer, CELLS),
    counts: input(Int32Array, () => dice.between(0, 9), CELLS),
    floatSums: new Float32Array(CELLS),
    lows: new Float32Array(CELLS).fill(5),
    highs: new Int32Array(CELLS).fill(-5),
  };
  for (const [name, Type] of Object.entries(INTEGER_OUTPUTS)) args[name] = input(Type, integer, count * CELLS);
  return { width, height, args };
}
