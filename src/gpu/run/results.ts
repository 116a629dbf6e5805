import type { Span } from '../../shared/kernel/arrays.js';
import type { BlockPartial } from '../../shared/schedule/device.js';
import type { GpuContext } from '../context.js';
import type { GpuLaunch } from '../launch/launch.js';
import { STATUS_WORDS } from '../launch/status.js';
import type { PooledBuffer } from '../memory/buffer-pool.js';
import type { Reading } from '../memory/readback.js';
import type { Region } from '../memory/region.js';
import type { Submission } from '../submission.js';

const STATUS_BYTES = STATUS_WORDS * 4;

export function wordsOf(reading: Reading): Uint32Array {
  const { buffer, byteOffset, length } = reading();
  return new Uint32Array(buffer, byteOffset, length / 4);
}

/** A dispatch's status, followed by the accumulators of its blocks. A block cut into several dispatches keeps one. */
export class Results {
  private readonly buffer: PooledBuffer;
  private readonly firstBlock: number;
  private readonly blocks: number;
  private readonly bytes: number;
  private cleared = false;

  constructor(
    private readonly context: GpuContext,
    private readonly launch: GpuLaunch,
    steps: Span,
  ) {
    this.firstBlock = launch.blockOf(steps.from);
    this.blocks = launch.reduces ? launch.blockOf(steps.to - 1) + 1 - this.firstBlock : 0;
    this.bytes = STATUS_BYTES + this.blocks * launch.accumulators.words * 4;
    this.buffer = context.buffers.take('storage', this.bytes);
  }

  /** Clears what the next dispatch expects to be zeros, and gives the region to bind. */
  reset(submission: Submission): Region {
    submission.clear(this.first(this.cleared ? STATUS_BYTES : this.bytes));
    this.cleared = true;
    return this.first(this.buffer.size);
  }

  read(submission: Submission, withPartials: boolean): Reading {
    return submission.read(this.first(withPartials ? this.bytes : STATUS_BYTES));
  }

  partials(words: Uint32Array): BlockPartial[] {
    const { accumulators } = this.launch;
    return Array.from({ length: this.blocks }, (_, at) => ({
      block: this.firstBlock + at,
      cells: accumulators.read(words, STATUS_WORDS + at * accumulators.words),
    }));
  }

  free(): void {
    this.context.buffers.give(this.buffer);
  }

  private first(size: number): Region {
    return { buffer: this.buffer, offset: 0, size };
  }
}
