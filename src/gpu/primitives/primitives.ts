import { keyOrder } from '../../shared/schedule/key-order.js';
import type { PrimitiveCall, Primitives } from '../../shared/schedule/primitives.js';
import type { ResidentArray } from '../../shared/schedule/resident-array.js';
import type { GpuDevice } from '../device.js';
import type { PooledBuffer } from '../memory/buffer-pool.js';
import type { Reading } from '../memory/readback.js';
import { Submission, submit } from '../submission.js';
import { bytesOfWords, DIGIT_BITS, type Pairs, Passes, tilesOf, type Words } from './passes.js';

/** From this many keys, each pass is waited for before the next is sent, so that a cancel can come between them. */
const PACED_FROM = 2 ** 16;

export class GpuPrimitives implements Primitives {
  constructor(private readonly device: GpuDevice) {}

  refusal(length: number): string | undefined {
    const { bindingBytes } = this.device.context.limits;
    if (bytesOfWords(length) <= bindingBytes) return undefined;
    return `${length} elements do not fit one binding of this GPU, which holds ${bindingBytes / 4}`;
  }

  async compact(values: ResidentArray, flags: ResidentArray, call: PrimitiveCall): Promise<ResidentArray> {
    const { context } = this.device;
    const passes = await Passes.compile(context, ['reduce', 'scan', 'compact']);
    const [valueWords, flagWords] = [await this.input(values), await this.input(flags)];
    return this.withScratch(async (take) => {
      const starts = take(tilesOf(values.length) + 1);
      const count = await this.lastWordAfter(starts, call, (submission) =>
        passes.tileStarts(submission, flagWords, starts),
      );
      const kept = call.create(count);
      if (count === 0) return kept;
      await submit(context, (submission) =>
        passes.compact(submission, valueWords, flagWords, starts, this.wordsOf(kept)),
      );
      kept.wroteOn(this.device, kept.whole);
      return kept;
    });
  }

  async sort(
    values: ResidentArray,
    keys: ResidentArray,
    descending: boolean,
    call: PrimitiveCall,
  ): Promise<ResidentArray> {
    const { context } = this.device;
    const { length } = values;
    const passes = await Passes.compile(context, ['reduce', 'scan', 'count', 'scatter']);
    const given: Pairs = { keys: await this.input(keys), values: await this.input(values) };
    const order = keyOrder(keys.type, descending);
    return this.withScratch(async (take) => {
      const sorted = call.create(length);
      // The number of passes is even, so the last one writes the second of these.
      const targets = [take(length), this.wordsOf(sorted)].map((values): Pairs => ({ keys: take(length), values }));
      for (let pass = 0; pass * DIGIT_BITS < 32; pass++) {
        const [from, to] = [pass === 0 ? given : targets[(pass + 1) % 2], targets[pass % 2]];
        const record = (submission: Submission) => passes.sortByDigit(submission, from, to, pass * DIGIT_BITS, order);
        await (length < PACED_FROM ? submit(context, record) : this.lastWordAfter(to.keys, call, record));
      }
      sorted.wroteOn(this.device, sorted.whole);
      return sorted;
    });
  }

  private wordsOf(array: ResidentArray): Words {
    this.device.context.throwIfLost();
    return { buffer: this.device.replicaOf(array).buffer, length: array.length };
  }

  private async input(array: ResidentArray): Promise<Words> {
    const words = this.wordsOf(array);
    await array.bringTo(this.device, array.whole);
    return words;
  }

  /** Lends buffers that last over several submissions. */
  private async withScratch<T>(work: (take: (length: number) => Words) => Promise<T>): Promise<T> {
    const { buffers } = this.device.context;
    const taken: PooledBuffer[] = [];
    try {
      return await work((length) => {
        taken.push(buffers.take('storage', bytesOfWords(length)));
        return { buffer: taken.at(-1)!, length };
      });
    } finally {
      for (const buffer of taken) buffers.give(buffer);
    }
  }

  private async lastWordAfter(
    words: Words,
    { cancellation }: PrimitiveCall,
    record: (submission: Submission) => void,
  ): Promise<number> {
    if (cancellation.requested) throw cancellation.reason;
    const submission = new Submission(this.device.context);
    try {
      let reading!: Reading;
      await submission.run(() => {
        record(submission);
        reading = submission.read({ buffer: words.buffer, offset: 4 * (words.length - 1), size: 4 });
      });
      submission.throwIfLost();
      return new Uint32Array(reading().slice().buffer)[0];
    } finally {
      submission.release();
    }
  }
}
