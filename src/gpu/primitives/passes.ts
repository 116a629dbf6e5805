import compact from '../../../shaders/compact.wgsl?raw';
import radixCount from '../../../shaders/radix-count.wgsl?raw';
import radixDigit from '../../../shaders/radix-digit.wgsl?raw';
import radixScatter from '../../../shaders/radix-scatter.wgsl?raw';
import reduce from '../../../shaders/reduce.wgsl?raw';
import scan from '../../../shaders/scan.wgsl?raw';
import tile from '../../../shaders/tile.wgsl?raw';
import type { KeyOrder } from '../../shared/schedule/key-order.js';
import type { GpuContext } from '../context.js';
import { alignUp, type PooledBuffer } from '../memory/buffer-pool.js';
import type { Region } from '../memory/region.js';
import type { Pipeline, Shader } from '../pipelines.js';
import type { Submission } from '../submission.js';

/** These three are fixed by the shaders. */
const TILE = 1024;
const VECTOR_BYTES = 16;
export const DIGIT_BITS = 4;

function shader(code: string, reads: number, writes: number): Shader {
  const storage = (count: number, type: GPUBufferBindingType) => new Array<GPUBufferBindingType>(count).fill(type);
  return {
    code: tile + code,
    bindings: ['uniform', ...storage(reads, 'read-only-storage'), ...storage(writes, 'storage')],
  };
}

const SHADERS = {
  reduce: shader(reduce, 1, 1),
  scan: shader(scan, 1, 1),
  compact: shader(compact, 3, 1),
  count: shader(radixDigit + radixCount, 1, 1),
  scatter: shader(radixDigit + radixScatter, 3, 2),
};

type ShaderName = keyof typeof SHADERS;

/** The first cells of a buffer. */
export interface Words {
  readonly buffer: PooledBuffer;
  readonly length: number;
}

export interface Pairs {
  readonly keys: Words;
  readonly values: Words;
}

export const tilesOf = (length: number): number => Math.ceil(length / TILE);
export const bytesOfWords = (length: number): number => alignUp(4 * length, VECTOR_BYTES);

/** The dispatches that the primitives are made of. */
export class Passes {
  private constructor(private readonly pipelines: ReadonlyMap<ShaderName, Pipeline>) {}

  static async compile(context: GpuContext, names: readonly ShaderName[]): Promise<Passes> {
    const compiling = names.map(async (name) => [name, await context.pipelines.compile(SHADERS[name])] as const);
    return new Passes(new Map(await Promise.all(compiling).finally(() => context.throwIfLost())));
  }

  /** Fills `starts` with the sum of the cells before each tile. A cell more than there are tiles gets the total. */
  tileStarts(submission: Submission, cells: Words, starts: Words): void {
    this.dispatch(submission, 'reduce', [cells.length, starts.length], [cells, starts]);
    this.scan(submission, starts);
  }

  compact(submission: Submission, values: Words, flags: Words, starts: Words, kept: Words): void {
    this.dispatch(submission, 'compact', [values.length, tilesOf(values.length)], [values, flags, starts, kept]);
  }

  sortByDigit(submission: Submission, from: Pairs, to: Pairs, shift: number, { isFloat, flip }: KeyOrder): void {
    const { length } = from.keys;
    const parameters = [length, tilesOf(length), shift, Number(isFloat), flip];
    const counts = scratch(submission, tilesOf(length) * 2 ** DIGIT_BITS);
    this.dispatch(submission, 'count', parameters, [from.keys, counts]);
    this.scan(submission, counts);
    this.dispatch(submission, 'scatter', parameters, [from.keys, from.values, counts, to.keys, to.values]);
  }

  /** An exclusive scan in place: tiles are summed, the sums are scanned likewise, and then each tile is. */
  private scan(submission: Submission, cells: Words): void {
    const starts = scratch(submission, tilesOf(cells.length));
    if (starts.length > 1) this.tileStarts(submission, cells, starts);
    this.dispatch(submission, 'scan', [cells.length, starts.length], [starts, cells]);
  }

  /** The second parameter is the number of workgroups. */
  private dispatch(submission: Submission, name: ShaderName, parameters: number[], arrays: Words[]): void {
    const regions = arrays.map(({ buffer, length }): Region => ({ buffer, offset: 0, size: bytesOfWords(length) }));
    const uniform = submission.uniform(Uint32Array.from(parameters));
    submission.dispatch(this.pipelines.get(name)!, [uniform, ...regions], parameters[1]);
  }
}

function scratch(submission: Submission, length: number): Words {
  return { buffer: submission.scratch('storage', bytesOfWords(length)), length };
}
