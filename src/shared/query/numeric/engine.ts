import { CaptureError, KernelCompileError } from '../../errors/index.js';
import { isKernel } from '../../kernel/captures/wrappers.js';
import type { Backend } from '../../schedule/request.js';
import type { Claim, Offer, QueryEngine, Refusal } from '../engine.js';
import { demandsOf } from '../lower-step.js';
import type { Step, Terminal } from '../plan.js';
import { type Chunks, chunksOf, listRows, type Rows, streamRows } from '../run/rows.js';
import type { Scope } from '../run/scope.js';
import { aggregateBy } from './keyed.js';
import { NumericRun } from './run.js';
import { viewOfRows } from './sources.js';
import { assertMayCompile, functionsOf, type StepContext, viewAfter } from './steps.js';
import { Unfit } from './template.js';
import { chunker, type Result, resultOf } from './terminals.js';
import type { View } from './view.js';

const WHERE: Record<Backend, string> = {
  auto: 'compiled to Wasm SIMD or WGSL, wherever that is fastest',
  cpu: 'compiled to Wasm SIMD, on the CPU',
  gpu: 'compiled to WGSL, on the GPU',
  hybrid: 'compiled to Wasm SIMD and WGSL, on every device',
};

/** JavaScript does these for nothing, and leaves the elements as they are. */
const FREE: readonly string[] = ['take', 'drop', 'ordered', 'unordered', 'array', 'count', 'last'];

/** For the rows of a claim, why it took no more. The next offer is of the very step that it could not take. */
const stops = new WeakMap<Rows, Refusal>();

/** Runs the steps over numbers as kernels: with `precision: 'f32'`, or where their functions are kernels. */
export const kernelEngine: QueryEngine = (offer) => {
  const { peek, steps, terminal, settings } = offer;
  const parts = terminal ? [...steps, terminal] : steps;
  const first = parts.find(({ kind }) => !FREE.includes(kind));
  const isF32 = settings.precision === 'f32';
  if (!peek || !first || !(isF32 || functionsOf(first).some(isKernel))) return undefined;
  const answer = stops.get(peek) ?? new Planner(offer, { isF32, arrays: [] }).plan(peek);
  return 'refused' in answer && first !== parts[0] ? undefined : answer;
};

class Planner {
  /** Why the last part that was tried is not taken. */
  private refusal: Refusal | undefined;

  constructor(
    private readonly offer: Offer,
    private readonly context: StepContext,
  ) {}

  plan(input: Rows): Claim | Refusal {
    const { steps, terminal } = this.offer;
    const demands = demandsOf(steps);
    const source = this.attempt(steps[0] ?? terminal, () => viewOfRows(input, this.context.isF32));
    if (!source) return this.refusal!;
    const views = [source];
    for (const [at, step] of steps.entries()) {
      if (step.kind === 'aggregateBy') return this.groups(views[at], step, at) ?? this.longestPrefix(views);
      const next = this.attempt(step, () => viewAfter(views[at], step, demands[at], this.context));
      if (!next) return this.longestPrefix(views);
      views.push(next);
    }
    return (terminal && this.everything(views.at(-1)!, terminal)) ?? this.longestPrefix(views);
  }

  private everything(view: View, terminal: Terminal): Claim | undefined {
    const result = this.attempt(terminal, (): Result => {
      assertMayCompile(terminal, this.context);
      return resultOf(view, terminal);
    });
    if (!result) return undefined;
    const start = this.starter();
    return {
      ...this.claimOf(this.offer.steps.length),
      result(scope) {
        const run = start(scope);
        return result(run).finally(() => run.end());
      },
    };
  }

  private groups(view: View, step: Step & { kind: 'aggregateBy' }, at: number): Claim | undefined {
    const groups = this.attempt(step, () => {
      assertMayCompile(step, this.context);
      return aggregateBy(view, step.key, step.folding);
    });
    if (!groups) return undefined;
    return this.stream(at + 1, async function* (run) {
      yield* chunksOf(listRows(await groups(run)), run.scope);
    });
  }

  /** Steps may pass anything to each other within a kernel, but only numbers can leave one. */
  private longestPrefix(views: readonly View[]): Claim | Refusal {
    const { steps } = this.offer;
    for (let taken = views.length - 1; steps.slice(0, taken).some(({ kind }) => !FREE.includes(kind)); taken--) {
      const chunks = this.attempt(steps[taken - 1], () => chunker(views[taken]));
      if (chunks) return this.stream(taken, chunks);
    }
    return this.refusal!;
  }

  private stream(taken: number, chunks: (run: NumericRun) => Chunks): Claim {
    const start = this.starter();
    const rows = streamRows(async function* (scope) {
      const run = start(scope);
      try {
        yield* chunks(run);
      } finally {
        run.end();
      }
    });
    if (this.refusal) stops.set(rows, this.refusal);
    return { ...this.claimOf(taken), rows };
  }

  private starter(): (scope: Scope) => NumericRun {
    const reportsProgress = this.offer.takeProgress();
    return (scope) => new NumericRun(scope, this.offer.createDeviceArray, reportsProgress);
  }

  private claimOf(taken: number) {
    const steps = this.offer.steps.slice(0, taken).map(({ name }) => name);
    return { taken, arrays: this.context.arrays, placements: [{ steps, how: WHERE[this.offer.settings.backend] }] };
  }

  /** A plain function that does not compile is left to JavaScript. One that the user called a kernel is an error. */
  private attempt<T>(part: Step | Terminal, plan: () => T): T | undefined {
    try {
      return plan();
    } catch (error) {
      const functions = functionsOf(part);
      const wasPromised = functions.length > 0 && functions.every(isKernel);
      const didNotCompile = error instanceof KernelCompileError || error instanceof CaptureError;
      if (!(error instanceof Unfit || (didNotCompile && !wasPromised))) throw error;
      const [why] = (error as Error).message.split('\n');
      this.refusal = { refused: `${part.name}() runs as JavaScript on the CPU: ${why.replace(/\.$/, '')}` };
      return undefined;
    }
  }
}
