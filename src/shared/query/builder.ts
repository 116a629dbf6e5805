import type { LentArray } from '../kernel/travel/parcel.js';
import type { Settings } from '../loops/settings.js';
import type { Partitioner } from '../schedule/job.js';
import type { DeviceArrayFactory, Placement } from './engine.js';
import { checkLambda, isConstructor } from './lambdas.js';
import { type Outputs, Pass } from './run/pass.js';
import { type Rows, streamRows } from './run/rows.js';
import type { Scope } from './run/scope.js';
import type { Lambda, SinkSpec, Stage } from './worker/protocol.js';

/** Rows, and the steps after them that will run as one pass, which is still open to more. */
export interface Flow {
  readonly rows: Rows;
  readonly stages: readonly Stage[];
  readonly ordered: boolean;
}

export function flowOf(rows: Rows, ordered = true): Flow {
  return { rows, stages: [], ordered };
}

export function withStage(flow: Flow, stage: Stage): Flow {
  return { ...flow, stages: [...flow.stages, stage] };
}

/** The flow with a key for its sink. Without a function, an element is its own key. */
export function withKey(flow: Flow, fn: Lambda | undefined, step: string): Flow {
  return fn ? withStage(flow, { kind: 'key', step, fn }) : flow;
}

export function inOrder(flow: Flow): Flow {
  return { ...flow, ordered: true };
}

const IN_JAVASCRIPT = 'one pass of JavaScript, on the calling thread or the workers';

/** Collects the passes of one query, and what there is to say about them. */
export class Builder {
  readonly placements: Placement[] = [];
  readonly arrays: LentArray[] = [];
  private readonly passes: Pass[] = [];
  private refusals: string[] = [];
  private progressIsTaken = false;
  private partitioner: Partitioner;

  constructor(
    readonly settings: Settings,
    readonly createDeviceArray: DeviceArrayFactory,
  ) {
    this.partitioner = settings.partitioner;
  }

  /** Makes each element a chunk of its own, so that no result waits for its neighbours. */
  yieldEachElement(): void {
    this.partitioner = { chunk: 1 };
  }

  /** Closes a flow's pass with a sink. */
  sink(flow: Flow, sink: SinkSpec, most = Infinity): (scope: Scope) => Outputs {
    const { rows, stages } = flow;
    const input = rows.kind === 'range' || rows.kind === 'numbers' ? rows.kind : 'feed';
    const pass = this.add(
      { stages, sink, input, start: rows.kind === 'stream' ? 0 : rows.start, most },
      {
        routine: 'query.pass',
        ordered: flow.ordered || stages.some(({ kind }) => kind === 'takeWhile'),
        partitioner: this.partitioner,
        reportsProgress: this.takeProgress(),
      },
    );
    const names = [...stages, sink].map(({ step }) => step).filter((name, at, all) => name && name !== all[at - 1]);
    this.place(names, flow.ordered ? IN_JAVASCRIPT : `${IN_JAVASCRIPT}, unordered`);
    return (scope) => pass.outputs(rows, scope);
  }

  /** The elements that come out of a flow, of which no more than `most` will be read. */
  rows(flow: Flow, most = Infinity): Rows {
    if (flow.stages.length === 0) return flow.rows;
    const outputs = this.sink(flow, { kind: 'collect', step: '' }, most);
    return streamRows(async function* (scope) {
      for await (const { values } of outputs(scope)) yield values;
    });
  }

  /** A pass that a step runs for its own ends, over lists that it makes. */
  helper(stages: readonly Stage[], sink: SinkSpec, routine: 'query.pass' | 'query.sort' = 'query.pass'): Pass {
    return this.add(
      { stages, sink, input: 'feed', start: 0, most: Infinity },
      { routine, ordered: true, partitioner: 'dynamic', reportsProgress: false },
    );
  }

  place(steps: readonly string[], how: string): void {
    this.placements.push({ steps, how, reason: this.refusals.join('; ') || undefined });
    this.refusals = [];
  }

  /** Keeps an engine's reason for the next placement. */
  noteRefusal(reason: string): void {
    if (!this.refusals.includes(reason)) this.refusals.push(reason);
  }

  /** Progress is that of the first work, which is what reads the source. */
  takeProgress(): boolean {
    const isFirst = !this.progressIsTaken;
    this.progressIsTaken = true;
    return isFirst;
  }

  /** Reads the list of every function, and gives all the arrays that the query will touch. */
  pack(): LentArray[] {
    const packed = this.passes.map((pass) => pass.pack([]));
    // An instance that one step makes or uses may go through all the others, so a class listed anywhere is listed for all.
    const classes = [...new Set(packed.flatMap(({ classes }) => classes.filter(isConstructor)))];
    if (classes.length > 0) for (const pass of this.passes) pass.pack(classes);
    return [...this.arrays, ...packed.flatMap(({ arrays }) => arrays)];
  }

  private add(...[spec, options]: ConstructorParameters<typeof Pass>): Pass {
    for (const stage of spec.stages) if (stage.kind !== 'equals') checkStage(stage);
    const { sink } = spec;
    if (sink.kind === 'reduce') checkLambda(sink.fn, sink.step, [0, 1]);
    if ('seed' in sink) {
      checkLambda(sink.seed, sink.step, []);
      checkLambda(sink.accumulate, sink.step, [1]);
    }
    const pass = new Pass(spec, options);
    this.passes.push(pass);
    return pass;
  }
}

function checkStage({ fn, step, calling, awaits, ownsInput }: Exclude<Stage, { kind: 'equals' }>): void {
  const takesTwo = calling !== undefined && calling !== 'indexed';
  checkLambda(fn, step, ownsInput ? [] : takesTwo ? [0, 1] : [0], awaits);
}
