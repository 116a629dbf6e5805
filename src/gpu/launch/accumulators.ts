import type { ReduceOperator } from '../../shared/kernel/arrays.js';
import type { Program, Value } from '../../shared/kernel/ir/program.js';
import { walk, type InstructionOf } from '../../shared/kernel/ir/walk.js';
import { REDUCE_IDENTITY } from '../../shared/schedule/reduction.js';

/*
 * A block's updates to one cell meet in an *accumulator*: a few words that start as zeros and change only by integer
 * atomics. Those commute, so the order in which threads arrive cannot show in the result.
 *
 * - A sum of integers is a 64-bit integer.
 * - A sum of floats is a 320-bit integer in units of 2^-149, which holds any f32 exactly, and a word of flags.
 * - A minimum or maximum is the greatest *key*: the value's bits, arranged so that better is greater. Zero means
 *   untouched, so the one integer whose key is zero sets a second word.
 */
export const FLOAT_LIMBS = 10;
export const FLAGS = { nan: 1, positive: 2, negative: 4 } as const;

export type UpdateType = InstructionOf<'reduce'>['as'];

/** The updates of one type to one array. */
export interface Channel {
  readonly array: number;
  readonly operator: ReduceOperator;
  readonly type: UpdateType;
  /** Whether some update's index is not a constant. */
  scatters: boolean;
}

export function accumulatorWords({ operator, type }: Channel): number {
  if (type !== 'f32') return 2;
  return operator === 'sum' ? FLOAT_LIMBS + 1 : 1;
}

const channels = new WeakMap<Program, Channel[]>();

export function channelsOf(program: Program): Channel[] {
  const known = channels.get(program);
  if (known) return known;
  const found: Channel[] = [];
  const constants = new Set<Value>();
  walk(program.body, (it) => {
    if (it.kind === 'const') constants.add(it.result);
    if (it.kind !== 'reduce') return;
    let channel = found.find(({ array, type }) => array === it.array && type === it.as);
    if (!channel)
      found.push(
        (channel = { array: it.array, operator: program.arrays[it.array].reduce!, type: it.as, scatters: false }),
      );
    channel.scatters ||= !constants.has(it.index);
  });
  channels.set(program, found);
  return found;
}

/** What to xor an integer with to get its key, and back. */
export function integerKeyMask({ operator, type }: Channel): number {
  return ((type === 'i32' ? 2 ** 31 : 0) ^ (operator === 'min' ? -1 : 0)) >>> 0;
}

const LIMB_UNITS = Float64Array.from({ length: FLOAT_LIMBS }, (_, limb) => 2 ** (32 * limb - 149));
const floatView = new Float32Array(1);
const bitsView = new Int32Array(floatView.buffer);

function floatSum(words: Uint32Array, at: number): number {
  const flags = words[at + FLOAT_LIMBS];
  if (flags !== 0) return flags === FLAGS.positive ? Infinity : flags === FLAGS.negative ? -Infinity : NaN;
  // A negative number is read as its complement, so that its run of leading ones does not swamp its digits.
  const sign = words[at + FLOAT_LIMBS - 1] >> 31;
  let size = -sign * LIMB_UNITS[0];
  for (let limb = 0; limb < FLOAT_LIMBS; limb++) size += ((words[at + limb] ^ sign) >>> 0) * LIMB_UNITS[limb];
  return sign ? -size : size;
}

function extreme(channel: Channel, words: Uint32Array, at: number): number {
  const key = words[at];
  if (key === 0 && (channel.type === 'f32' || words[at + 1] === 0)) return REDUCE_IDENTITY[channel.operator];
  if (channel.type === 'i32') return key ^ integerKeyMask(channel);
  if (channel.type === 'u32') return (key ^ integerKeyMask(channel)) >>> 0;
  bitsView[0] = key >= 2 ** 31 ? key ^ (2 ** 31) : ~key;
  return channel.operator === 'min' ? -floatView[0] : floatView[0];
}

function foldChannel(channel: Channel, words: Uint32Array, first: number, cells: Float64Array): void {
  const { operator, type } = channel;
  const stride = accumulatorWords(channel);
  for (let cell = 0, at = first; cell < cells.length; cell++, at += stride) {
    if (operator === 'min') cells[cell] = Math.min(cells[cell], extreme(channel, words, at));
    else if (operator === 'max') cells[cell] = Math.max(cells[cell], extreme(channel, words, at));
    else cells[cell] += type === 'f32' ? floatSum(words, at) : (words[at + 1] | 0) * 2 ** 32 + words[at];
  }
}

/** Where the accumulators of one block lie: channel after channel, cell after cell. */
export class BlockAccumulators {
  readonly channels: readonly Channel[];
  /** The first word of each channel. */
  readonly starts: number[] = [];
  readonly words: number = 0;
  private readonly firstCells: number[] = [];
  private readonly cells: number = 0;

  constructor(
    private readonly program: Program,
    private readonly lengths: readonly number[],
  ) {
    this.channels = channelsOf(program);
    for (const channel of this.channels) {
      this.starts.push(this.words);
      this.words += lengths[channel.array] * accumulatorWords(channel);
    }
    for (const [array, { reduce }] of program.arrays.entries()) {
      this.firstCells.push(this.cells);
      if (reduce) this.cells += lengths[array];
    }
  }

  /** The cells of a `BlockPartial`, from the block whose accumulators start at word `first`. */
  read(words: Uint32Array, first: number): Float64Array {
    const cells = new Float64Array(this.cells);
    const cellsOf = (array: number) =>
      cells.subarray(this.firstCells[array], this.firstCells[array] + this.lengths[array]);
    this.program.arrays.forEach(({ reduce }, array) => reduce && cellsOf(array).fill(REDUCE_IDENTITY[reduce]));
    this.channels.forEach((channel, at) =>
      foldChannel(channel, words, first + this.starts[at], cellsOf(channel.array)),
    );
    return cells;
  }
}
