import { setTimeout as sleep } from 'node:timers/promises';
import { difference, numbersOf } from './agree.js';
import { type Contest, type Result, SelfTimed, type Side, type Timing } from './types.js';

export interface Effort {
  /** A side is called for this long before it is timed, so that its code is optimised and its costs are learnt. */
  warmMs: number;
  /** Short calls are timed in batches of this length. */
  batchMs: number;
  /** Rounds go on for this long, within the two counts. */
  roundsMs: number;
  fewestRounds: number;
  mostRounds: number;
  /** Between turns, so that one side's spinning threads are asleep before the next starts. */
  pauseMs: number;
}

export const FULL: Effort = { warmMs: 400, batchMs: 20, roundsMs: 2000, fewestRounds: 5, mostRounds: 21, pauseMs: 10 };
export const QUICK: Effort = { warmMs: 0, batchMs: 0, roundsMs: 0, fewestRounds: 2, mostRounds: 2, pauseMs: 0 };

/** Even a slow side gets this many warm-up calls, unless they would take several times `warmMs`. */
const WARM_CALLS = 5;

interface Sample {
  ms: number;
  cpuMs: number;
}

const isPending = (value: unknown): value is PromiseLike<Result | SelfTimed> =>
  typeof (value as PromiseLike<unknown>).then === 'function';

/** The mean of some calls in a row. A synchronous side is not charged for an `await`. */
async function sample(side: Side, calls = 1): Promise<Sample & { result: Result }> {
  let ownMs = 0;
  let result: Result = NaN;
  const cpuBefore = process.cpuUsage();
  const start = performance.now();
  for (let call = 0; call < calls; call++) {
    const started = side.run();
    const outcome = isPending(started) ? await started : started;
    if (outcome instanceof SelfTimed) ownMs += outcome.ms;
    result = outcome instanceof SelfTimed ? outcome.result : outcome;
  }
  const ms = ownMs || performance.now() - start;
  const { user, system } = process.cpuUsage(cpuBefore);
  return { ms: ms / calls, cpuMs: (user + system) / 1e3 / calls, result };
}

/** Warms a side, and gives the number of calls in one of its batches. */
async function warm(side: Side, firstMs: number, { warmMs, batchMs }: Effort): Promise<number> {
  let calls = 1;
  const start = performance.now();
  for (let batches = 0, spent = firstMs; spent < (batches < WARM_CALLS ? 4 : 1) * warmMs; batches++) {
    const before = performance.now();
    await sample(side, calls);
    const each = (performance.now() - before) / calls;
    calls = Math.max(1, Math.min(4 * calls, Math.floor(batchMs / each)));
    spent = performance.now() - start;
  }
  return calls;
}

/** Each round starts with another side, so that none always follows the same one. */
async function takeTurns(sides: Side[], batches: number[], effort: Effort): Promise<Sample[][]> {
  const samples = sides.map((): Sample[] => []);
  const end = performance.now() + effort.roundsMs;
  for (let round = 0; round < (performance.now() < end ? effort.mostRounds : effort.fewestRounds); round++) {
    for (let turn = 0; turn < sides.length; turn++) {
      const at = (round + turn) % sides.length;
      await sleep(effort.pauseMs);
      const { ms, cpuMs } = await sample(sides[at], batches[at]);
      samples[at].push({ ms, cpuMs });
    }
  }
  return samples;
}

export function quantile(values: readonly number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (sorted.length - 1) * share;
  const below = sorted[Math.floor(at)];
  return below + (sorted[Math.ceil(at)] - below) * (at % 1);
}

function summarise(taken: Sample[]) {
  const samples = taken.map(({ ms }) => ms);
  const ms = quantile(samples, 0.5);
  const spread = (quantile(samples, 0.75) - quantile(samples, 0.25)) / 2 / ms;
  const cpuMs = quantile(
    taken.map((one) => one.cpuMs),
    0.5,
  );
  return { ms, spread, samples, cpuMs };
}

/** One more call, for its result and the bytes that it copied. */
async function traced(side: Side) {
  side.reset?.();
  const trace = side.runtime!.trace();
  const { result } = await sample(side);
  const transfers = trace.stop().traceEvents.filter(({ cat }) => cat === 'transfer');
  return { result, copiedBytes: transfers.reduce((sum, { args }) => sum + Number(args.bytes), 0) };
}

async function firstCalls(sides: Side[]) {
  const resident = process.memoryUsage.rss();
  const firsts = [];
  for (const side of sides) {
    const first = await sample(side);
    const weighed = side.runtime && (side.weigh || side === sides[0]);
    const peakBytes = weighed ? Math.max(0, 1024 * process.resourceUsage().maxRSS - resident) : undefined;
    firsts.push({ ...first, peakBytes });
  }
  return firsts;
}

/** Times the sides against each other. Throws if one's result is wrong, at its first call or when warm. */
export async function measure({ sides, tolerance, once }: Contest, effort: Effort): Promise<Timing[]> {
  const firsts = await firstCalls(sides);
  const common = numbersOf(firsts[0].result);
  const check = (side: Side, result: Result) => {
    const problem = difference(numbersOf(result), side.expected ? numbersOf(side.expected()) : common, tolerance);
    const name = [side.name, side.variant].filter(Boolean).join(', ');
    if (problem)
      throw new Error(
        `"${name}" disagrees with ${side.expected ? 'the right result' : `"${sides[0].name}"`}: ${problem}.`,
      );
  };
  sides.forEach((side, at) => check(side, firsts[at].result));

  const batches: number[] = [];
  if (!once) for (const [at, side] of sides.entries()) batches.push(await warm(side, firsts[at].ms, effort));
  const samples = once ? firsts.map((first) => [first]) : await takeTurns(sides, batches, effort);

  const timings: Timing[] = [];
  for (const [at, side] of sides.entries()) {
    const last = side.runtime && !once ? await traced(side) : undefined;
    if (last) check(side, last.result);
    const { ms: firstMs, peakBytes } = firsts[at];
    const extras = { firstMs, peakBytes, copiedBytes: last?.copiedBytes, facts: side.facts?.() };
    timings.push({ name: side.name, variant: side.variant, ...summarise(samples[at]), ...extras });
  }
  return timings;
}
