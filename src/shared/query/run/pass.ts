import { gatherFaults } from '../../errors/gather.js';
import { pack } from '../../kernel/travel/pack.js';
import type { Classes, Parcel } from '../../kernel/travel/parcel.js';
import { decodeResult } from '../../kernel/travel/results.js';
import { scriptJob } from '../../loops/jobs.js';
import type { Partitioner } from '../../schedule/job.js';
import type { JobRequest } from '../../schedule/request.js';
import { type ChunkOutput, passesThrough, type PassSpec } from '../worker/protocol.js';
import { Inbox } from './inbox.js';
import { type Input, openInput } from './input.js';
import { type Chunks, gather, listRows, type Rows, streamRows } from './rows.js';
import type { Scope } from './scope.js';

/** A chunk's output, with the caller's own objects in place of their positions. */
export interface Output extends Pick<ChunkOutput, 'count' | 'groups'> {
  readonly values: unknown[];
  readonly keys: unknown[][];
}

export type Outputs = AsyncGenerator<Output, void, unknown>;

export interface PassOptions {
  readonly routine: 'query.pass' | 'query.sort';
  readonly ordered: boolean;
  readonly partitioner: Partitioner;
  readonly reportsProgress: boolean;
}

/** Stands in a parcel for the array that a pass reads, which may not exist yet when the parcel is packed. */
const NUMBERS_TO_COME = new Uint8Array(0);

/** Fused steps and a sink, ready to run as script jobs over any number of inputs. */
export class Pass {
  private parcel!: Parcel;
  private classes: Classes = [];

  constructor(
    private readonly spec: Omit<PassSpec, 'numbers' | 'classes'>,
    private readonly options: PassOptions,
  ) {}

  /** Reads the functions' lists, and gives what they hold. The pass can then also take instances of `classes`. */
  pack(classes: Classes): Pick<Parcel, 'arrays' | 'classes'> {
    const numbers = this.spec.input === 'numbers' ? NUMBERS_TO_COME : undefined;
    this.classes = classes;
    this.parcel = pack({ ...this.spec, numbers, classes });
    return { arrays: this.parcel.arrays.filter((array) => array !== numbers), classes: this.parcel.classes };
  }

  /** What a function throws is thrown when the reader comes to it, so a reader that stops sooner never sees it. */
  async *outputs(rows: Rows, scope: Scope): Outputs {
    const input = await openInput(rows, scope, this.spec.input === 'feed', passesThrough(this.spec));
    const inbox = new Inbox(this.options.ordered);
    const unsubscribe = scope.cancellation.subscribe(() => inbox.end({ error: scope.cancellation.reason }));
    const job = this.start(input, inbox, scope).then(
      () => inbox.end(),
      (error: unknown) => inbox.end({ error }),
    );
    let ending: ChunkOutput['ending'];
    try {
      for (let finished; !ending && (finished = await inbox.next());) {
        const { count, groups, picks, values = [], keys = [] } = finished.output;
        ending = finished.output.ending;
        const own = picks && input.pick!(finished.steps, picks);
        input.release?.(finished.steps);
        yield { count, groups, keys, values: own ?? values };
      }
      if (!ending) input.rethrow?.();
    } finally {
      unsubscribe();
      inbox.close();
      await Promise.all([input.feed?.close(), job]);
    }
    if (ending?.kind === 'misused') throw new TypeError(ending.message);
    if (ending?.kind !== 'threw') return;
    const faults = [ending.thrown, ...inbox.unreadFaults()].map((thrown) => decodeResult(thrown, this.classes));
    throw gatherFaults(faults, 'element');
  }

  async *chunks(rows: Rows, scope: Scope): Chunks {
    for await (const { values } of this.outputs(rows, scope)) yield values;
  }

  /** Runs the pass over a list that is at hand. */
  over(items: readonly unknown[], scope: Scope): Promise<unknown[]> {
    return gather(
      streamRows(() => this.chunks(listRows(items), scope)),
      scope,
    );
  }

  private async start({ length, numbers, feed }: Input, inbox: Inbox, scope: Scope): Promise<void> {
    const { routine, partitioner, reportsProgress } = this.options;
    const { settings } = scope.context;
    const { input, stages, sink } = this.spec;
    const arrays = this.parcel.arrays.map((array) => (array === NUMBERS_TO_COME ? numbers! : array));
    const job = scriptJob(
      {
        name: [...new Set([...stages, sink].map(({ step }) => step).filter(Boolean))].join('.'),
        routine,
        // Costs are learnt under the key, and passes with no functions would otherwise all share one.
        parcel: { ...this.parcel, arrays, codeKey: `${routine} ${input} ${sink.kind} ${this.parcel.codeKey}` },
        steps: { from: 0, to: length },
        feed,
        readOnly: [numbers, ...stages.map((stage) => (stage.kind === 'map' ? stage.other?.numbers : undefined))].filter(
          (array) => array !== undefined,
        ),
        onOutput: (steps, output, limit) => inbox.receive(steps, output as ChunkOutput, limit),
      },
      { ...settings, partitioner },
    );
    // JavaScript has no GPU form: such a step runs on the CPU, whatever the rest of the query does.
    const request: Partial<JobRequest> = { backend: settings.backend === 'auto' ? 'auto' : 'cpu' };
    await scope.run(job, reportsProgress ? request : { ...request, onProgress: undefined });
  }
}
