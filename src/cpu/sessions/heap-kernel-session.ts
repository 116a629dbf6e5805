import type { Span } from '../../shared/kernel/arrays.js';
import type { ChunkEvent, DeviceSession, Lease, LeaseResult, SessionOptions } from '../../shared/schedule/device.js';
import type { KernelJob } from '../../shared/schedule/job.js';
import { divide, type Division } from '../../shared/schedule/partition/division.js';
import { compiledKernel, type CompiledKernel } from '../kernel/modules.js';
import { placementOf, stepsWithin, type Placement, type StagedArray } from '../kernel/placement.js';
import { kernelReader } from '../kernel/reader.js';
import { freeAll, stageAll, type Stage } from '../kernel/stage.js';
import { currentHeap } from '../memory/heap.js';
import type { PoolWorker } from '../pool/pool.js';
import { KernelShare } from '../share/kernel-share.js';
import { gridOf } from '../share/share.js';
import { createSharedSignals, Signals } from '../share/signals.js';
import { resultOf, type Tally } from '../share/tally.js';
import { layoutOf, MAX_LANES, workspaceBytes } from '../wasm/abi.js';
import { Crew } from './crew.js';
import type { HeapKernelSetup } from './messages.js';
import type { RoundPlan } from './round.js';
import { StandIn } from './stand-in.js';
import type { Switchboard } from './switchboard.js';

/** The windows of one round, for each worker. Copying them takes several times what posting the round does. */
const ROUND_BYTES_PER_WORKER = 2 * 2 ** 20;
const MOST_ROUND_BYTES = 8 * 2 ** 20;

/** One round being copied, one running and one waiting. */
const ROUNDS_IN_FLIGHT = 3;

/** Instructions in a first chunk: some tens of microseconds. */
const FIRST_CHUNK_COST = 200_000;

/** A short loop is still cut into this many pieces for each worker, though they fill no whole group of vectors. */
const PIECES_PER_WORKER = 4;
const VECTOR_LANES = 4;

/** The halt word has a cache line to itself, and so has the start of each workspace. */
const LINE_BYTES = 64;

/** A kernel job on workers that share the heap. The calling thread copies one round's windows while they run another. */
export class HeapKernelSession implements DeviceSession {
  readonly path = 'simd';
  readonly slots = 1;
  readonly divides = true;
  readonly note: string | undefined;
  readonly ready: Promise<void> | undefined;
  private readonly heap = currentHeap();
  private readonly compiled: CompiledKernel;
  private readonly workspaceSize: number;
  private readonly haltAddress: number;
  private readonly sharedSignals = createSharedSignals();
  private readonly signals: Signals;
  private readonly crew: Crew;
  /** The address of each worker's workspace. */
  private readonly workspaces = new Map<PoolWorker, number>();
  private placement: Placement | undefined;
  private held: Stage[] | undefined;
  private readonly standIn: StandIn | undefined;
  private standInShare: KernelShare | undefined;
  private transferMs = 0;

  constructor(
    private readonly job: KernelJob,
    private readonly options: SessionOptions,
    private readonly board: Switchboard,
  ) {
    const { program, cost, unbounded } = job.plan;
    this.compiled = compiledKernel(program);
    this.workspaceSize = workspaceBytes(this.compiled.code?.layout ?? layoutOf(program), job.shape.lengths);
    this.haltAddress = this.heap.allocate(LINE_BYTES);
    this.signals = new Signals(this.sharedSignals, new Int32Array(this.heap.buffer, this.haltAddress, 1).fill(0));
    this.crew = new Crew(board, {
      degree: options.degree,
      width: job.width,
      signals: this.signals,
      firstChunk: unbounded ? 1 : Math.ceil(FIRST_CHUNK_COST / (Math.max(1, cost) * job.width)),
      keeps: 'nothing',
      setupFor: (worker, plan) => this.setupFor(worker, plan),
    });
    this.ready = bothReady(this.compiled.ready, this.crew.members.ready);
    const { list } = this.crew.members;
    const isAlone = !this.ready && board.listeners.size === 1 && list.every((worker) => board.realLoad(worker) === 0);
    if (!options.standInClock || !isAlone || list.length < 2) return;
    const worker = list.at(-1)!;
    this.standIn = new StandIn(this.crew, worker, options.standInClock, (plan) => this.shareFor(worker, plan));
    this.note = `The calling thread stood in for worker ${worker.index} at the start.`;
  }

  async run(lease: Lease): Promise<LeaseResult> {
    const { job } = this;
    this.transferMs = 0;
    const placement = (this.placement ??= placementOf(job, this.compiled.signals));
    const held = (this.held ??= this.stage(placement.held, job.steps));
    const tallies = await this.runRounds(lease, this.stepsPerRound(placement));
    if (!job.plan.unsplittable) this.timed(() => held.forEach((stage) => stage.store(lease)));
    return { ...resultOf(tallies, kernelReader(job)), transferMs: this.transferMs };
  }

  limit(iteration: number): void {
    this.crew.limit(iteration);
  }

  close(): void {
    // Workers keep nothing, and a failure that no lease met has cost nothing.
    this.crew.close()?.catch(() => {});
    const { heap, held = [], job } = this;
    try {
      if (job.plan.unsplittable) for (const stage of held) stage.store(job.steps);
    } finally {
      freeAll(held);
      for (const address of this.workspaces.values()) heap.free(address, this.workspaceSize);
      heap.free(this.haltAddress, LINE_BYTES);
    }
  }

  private get sharers(): number {
    return this.crew.members.list.length;
  }

  /** Another partitioner cuts the whole lease as it likes, so its windows are staged at once. */
  private stepsPerRound({ streamed }: Placement): number {
    if (this.job.partitioner !== 'dynamic') return Infinity;
    const steps = stepsWithin(Math.min(MOST_ROUND_BYTES, ROUND_BYTES_PER_WORKER * this.sharers), streamed);
    const smallest = this.smallestChunk(steps);
    return Math.max(this.sharers, Math.floor(steps / smallest)) * smallest;
  }

  private smallestChunk(steps: number): number {
    const { blockSize, width } = this.job;
    if (blockSize > 1 || width > 1) return blockSize;
    if (steps >= MAX_LANES * PIECES_PER_WORKER * this.sharers) return MAX_LANES;
    return steps >= VECTOR_LANES * this.sharers ? VECTOR_LANES : 1;
  }

  /** Waits for every round, even after one has failed, since workers may still be writing its windows. */
  private async runRounds(lease: Span, stepsPerRound: number): Promise<Tally[]> {
    const tallies: Tally[] = [];
    let next = lease.from;
    let failure: { error: unknown } | undefined;
    const feed = async (): Promise<void> => {
      try {
        do {
          const steps = { from: next, to: (next = Math.min(lease.to, next + stepsPerRound)) };
          tallies.push(...(await this.runRound(steps)));
        } while (next < lease.to && next * this.job.width < this.signals.limit());
      } catch (error) {
        failure ??= { error };
        this.crew.limit(-Infinity);
      }
    };
    const feeders = [];
    while (next < lease.to && feeders.length < ROUNDS_IN_FLIGHT) feeders.push(feed());
    await Promise.all(feeders);
    if (failure) throw failure.error;
    return tallies;
  }

  private async runRound(steps: Span): Promise<readonly Tally[]> {
    const { chunksAreRead, onChunk } = this.options;
    const division = this.divide(steps);
    const stages = this.stage(this.placement!.streamed, steps);
    const storesEachChunk = chunksAreRead && onChunk !== undefined;
    const storeAndTell = (chunk: ChunkEvent): void => {
      try {
        for (const stage of stages) stage.store(chunk);
      } catch (error) {
        return this.crew.abort(error);
      }
      onChunk!(chunk);
    };
    try {
      const plan = { work: { steps, division }, bases: this.basesOf(stages) };
      this.standIn?.wake();
      const { tallies } = await this.crew.run({ ...plan, onChunk: storesEachChunk ? storeAndTell : onChunk });
      const overwritten = storesEachChunk ? { from: steps.from, to: steps.from } : this.surelyRun(steps, tallies);
      this.timed(() => stages.forEach((stage) => stage.store(stage.array.overwrites ? overwritten : steps)));
      return tallies;
    } finally {
      freeAll(stages);
    }
  }

  private surelyRun({ from, to }: Span, tallies: readonly Tally[]): Span {
    const { width } = this.job;
    const ran = tallies.reduce((sum, { iterations }) => sum + iterations, 0);
    if (ran === (to - from) * width) return { from, to };
    return { from, to: Math.max(from, Math.min(to, Math.floor(this.signals.limit() / width))) };
  }

  private divide(steps: Span): Division {
    const { partitioner, blockSize } = this.job;
    const smallest = this.smallestChunk(steps.to - steps.from);
    return divide(steps, { partitioner, blockSize, smallest, sharers: this.sharers, workers: this.board.pool.size });
  }

  private basesOf(streamed: readonly Stage[]): (number | undefined)[] {
    const bases: (number | undefined)[] = this.job.arrays.map(() => undefined);
    for (const { slot, address } of this.placement!.inPlace) bases[slot] = address;
    for (const { array, base } of [...this.held!, ...streamed]) bases[array.slot] = base;
    return bases;
  }

  private setupFor(worker: PoolWorker, { bases }: RoundPlan): HeapKernelSetup {
    const { job, heap, board, compiled } = this;
    const workspace = this.workspaceOf(worker);
    return {
      kind: 'heapKernel',
      codeId: compiled.id,
      code: board.codeFor(worker, compiled),
      shape: job.shape,
      grid: gridOf(job),
      memory: board.memoryFor(worker, heap),
      heapBytes: heap.buffer.byteLength,
      workspace,
      haltAddress: this.haltAddress,
      bases: bases!,
      signals: this.sharedSignals,
    };
  }

  private shareFor(worker: PoolWorker, { bases }: RoundPlan): KernelShare {
    const { job, heap, haltAddress, compiled } = this;
    this.standInShare ??= new KernelShare(
      { ...compiled.code!, memory: heap.memory, workspace: this.workspaceOf(worker), haltAddress, shape: job.shape },
      job,
      this.signals,
    );
    this.standInShare.runner.setBases(bases!);
    return this.standInShare;
  }

  private workspaceOf(worker: PoolWorker): number {
    if (!this.workspaces.has(worker)) this.workspaces.set(worker, this.heap.allocate(this.workspaceSize));
    return this.workspaces.get(worker)!;
  }

  private stage(arrays: readonly StagedArray[], steps: Span): Stage[] {
    return this.timed(() => stageAll(this.heap, arrays, steps, false, this.options.onTransfer));
  }

  private timed<T>(copy: () => T): T {
    const start = performance.now();
    const result = copy();
    this.transferMs += performance.now() - start;
    return result;
  }
}

export function bothReady(a: Promise<void> | undefined, b: Promise<void> | undefined): Promise<void> | undefined {
  return a && b ? a.then(() => b) : (a ?? b);
}
