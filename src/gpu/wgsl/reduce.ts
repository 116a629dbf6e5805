import { accumulatorWords, channelsOf, type Channel } from '../launch/accumulators.js';
import { addFloat, addInteger, keyOf, mergeWord, raiseWord } from './atomics.js';
import { fence } from './fences.js';
import type { KernelModule } from './kernel-module.js';
import type { ChannelStaging } from './layout.js';
import { braced } from './module.js';

/** How updates of one kind are written. A thread's own cell is a vector of two words, which starts as zeros. */
interface Combiner {
  readonly cellType: string;
  /** Statements that apply `value` to the accumulator at word `at` of `memory`. */
  update(memory: string): string[];
  /** Statements that end by defining `after`: the thread's cell `held` with `value` applied. */
  hold(): string[];
  /** Statements that apply the thread's cell `held` to the accumulator at word `at` of `memory`. */
  release(memory: string): string[];
}

function floatSum(module: KernelModule): Combiner {
  const opaque = (expression: string) => fence(module, expression);
  return {
    cellType: 'vec2f',
    update: (memory) => [`${addFloat(module, memory)}(at, value);`],
    // Kahan's sum. Drivers would simplify the error term to zero if they could see through it.
    hold: () => [
      `let term = ${opaque('value + held.y')};`,
      `let sum = ${opaque('held.x + term')};`,
      'let finite = (bitcast<u32>(sum) & 0x7f800000u) != 0x7f800000u;',
      `let after = vec2(sum, select(0f, term - ${opaque('sum - held.x')}, finite));`,
    ],
    release: (memory) => [`${addFloat(module, memory)}(at, held.x);`, `${addFloat(module, memory)}(at, held.y);`],
  };
}

function integerSum(module: KernelModule, { type }: Channel): Combiner {
  const high = type === 'i32' ? 'u32(value >> 31u)' : '0u';
  return {
    cellType: 'vec2u',
    update: (memory) => [`${addInteger(module, memory)}(at, vec2(u32(value), ${high}));`],
    hold: () => [`let after = held + vec2(u32(value), ${high} + u32(held.x > ~u32(value)));`],
    release: (memory) => [`${addInteger(module, memory)}(at, held);`],
  };
}

function extreme(module: KernelModule, channel: Channel): Combiner {
  const key = () => `let key = ${keyOf(module, channel)};`;
  const raise = (memory: string, at: string, to: string) => `${raiseWord(module, memory)}(${at}, ${to});`;
  const isFloat = channel.type === 'f32';
  return {
    cellType: 'vec2u',
    update: (memory) => [
      key(),
      isFloat ? raise(memory, 'at', 'key') : raise(memory, 'at + u32(key == 0u)', 'max(key, 1u)'),
    ],
    hold: () => [key(), 'let after = vec2(max(held.x, key), 1u);'],
    release: (memory) => [raise(memory, 'at', 'held.x'), ...(isFloat ? [] : [raise(memory, 'at + 1u', 'held.y')])],
  };
}

/**
 * The code of one channel. An update goes to the thread's own cells, if it has any; from there to the workgroup's
 * accumulators, if it has any; and from there to the block's.
 */
export class ChannelCode {
  private readonly combiner: Combiner;
  private readonly staging: ChannelStaging;
  private readonly words: number;

  constructor(
    private readonly module: KernelModule,
    readonly channel: Channel,
    private readonly id: number,
  ) {
    const sum = channel.type === 'f32' ? floatSum : integerSum;
    this.combiner = (channel.operator === 'sum' ? sum : extreme)(module, channel);
    this.staging = module.layout.staging[id];
    this.words = accumulatorWords(channel);
  }

  /** Declares `reduceN(index, value)`, and returns its name. */
  updateFunction(): string {
    const name = `reduce${this.id}`;
    return this.module.declare(name, () => {
      const lines =
        this.staging.threadCells > 0
          ? [`let held = ${this.threadCells}[index];`, ...this.combiner.hold(), `${this.threadCells}[index] = after;`]
          : [this.locate('u32(index)'), ...this.combiner.update(this.memory)];
      return braced(`fn ${name}(index: i32, value: ${this.channel.type === 'f32' ? 'f32' : 'i32'})`, lines).join('\n');
    });
  }

  /** What a thread runs after its last iteration. */
  releaseThread(): string[] {
    if (this.staging.threadCells === 0) return [];
    // A constant count lets a driver unroll the loop, and keep a few cells in registers.
    const cells = this.staging.threadCells <= UNROLLED_CELLS ? `${this.staging.threadCells}u` : this.length;
    return braced(`for (var cell = 0u; cell < ${cells}; cell++)`, [
      `let held = ${this.threadCells}[cell];`,
      this.locate('cell'),
      ...this.combiner.release(this.memory),
    ]);
  }

  /** What the threads of a workgroup run together, once all of them have finished. */
  releaseGroup(): string[] {
    if (this.staging.groupCells === 0) return [];
    const step = this.module.layout.workgroupSize;
    return braced(`for (var word = lane; word < ${this.length} * ${this.words}u; word += ${step}u)`, [
      `let first = ${this.firstWord};`,
      `let amount = atomicLoad(&${this.memory}[word]);`,
      ...mergeWord(this.module, this.channel),
    ]);
  }

  private get length(): string {
    return `u32(${this.module.parameter('length', this.channel.array)})`;
  }

  private get firstWord(): string {
    return `${blockStart(this.module)} + ${this.module.parameter('start', this.id)}`;
  }

  private get threadCells(): string {
    const name = `held${this.id}`;
    return this.module.declare(
      name,
      () => `var<private> ${name}: array<${this.combiner.cellType}, ${this.staging.threadCells}>;`,
    );
  }

  /** Where updates go when they leave the thread. */
  private get memory(): string {
    if (this.staging.groupCells === 0) return 'results';
    const name = `gathered${this.id}`;
    const words = this.staging.groupCells * this.words;
    return this.module.declare(name, () => `var<workgroup> ${name}: array<atomic<u32>, ${words}>;`);
  }

  private locate(cell: string): string {
    return `let at = ${this.staging.groupCells === 0 ? `${this.firstWord} + ` : ''}${cell} * ${this.words}u;`;
  }
}

const UNROLLED_CELLS = 16;

/** The variable that holds the first word of the workgroup's block in `results`. */
export function blockStart(module: KernelModule): string {
  return module.declare('block_start', () => 'var<private> block_start: u32;');
}

export function channelCodes(module: KernelModule): ChannelCode[] {
  return channelsOf(module.program).map((channel, id) => new ChannelCode(module, channel, id));
}
