import { unitsPerStep } from './costs.js';
import type { Lane } from './lane.js';

/** How long a lease may last. Short enough to cancel and to paint, long enough to hide the cost of launching it. */
const LONGEST_MS = { callingThread: 2, worker: 10, pool: 50, gpu: 25, remote: 400 };
/** Instructions in a first lease: a millisecond or two on one core, and some ten on the slowest GPU. */
const PROBE_UNITS = { cpu: 2e6, gpu: 2e7, remote: 2e7 };
/** A device of unknown speed gets at most this part of a shared job. */
const PROBE_SHARE = 1 / 256;
/** The first lease of a script is at most this part of the job, in case its data has made it slow. */
const SCRIPT_PROBE_SHARE = 1 / 4096;
/** A lease is at most this many times the longest before it, since later steps may be slower. */
const GROWTH = { newScript: 8, knownScript: 64, shared: 3 };
/** The part of its fair share that a lane takes at once. The rest absorbs noise and uneven steps. */
const SHARE_AT_ONCE = 1 / 3;
const FIRST_SHARE = 1 / 8;
/** Below this, balancing gains less than another lease costs. */
const SHORTEST_MS = 0.5;
/** A slow lane's last lease must end in time even if it takes this many times longer than expected. */
const STRAGGLER = 2.5;
/** A lease of this length, at the start of a job, delays no job by much. */
const HARMLESS_MS = 20;
/** Where a launch is this small a part of a lease, queueing the next one only commits to a guess too early. */
const NEGLIGIBLE_LAUNCH = 0.03;
/** A GPU takes as long over fewer iterations than this, and would seem slow. A short job caps it at a part of itself. */
const GPU_THREADS = 10_000;
const GPU_LEAST_SHARE = 1 / 8;
/** The calling thread deals every remote lease, so each must last while it deals one to all the other workers. */
const REMOTE_DEALING_MS = 2;
/** The most that the calling thread takes on at once, counting every loop at its longest: some 20 ms. */
export const MOST_UNITS_HERE = 1e8;
/** Bounds the read-ahead of a feed. */
const MOST_ITEMS = 16_384;

function shortestMs(lane: Lane): number {
  return Math.max(SHORTEST_MS, lane.launchMs, lane.device.kind === 'remote' ? lane.servers * REMOTE_DEALING_MS : 0);
}

function longestMs(lane: Lane): number {
  if (lane.isCallingThread) return LONGEST_MS.callingThread;
  const { kind } = lane.device;
  if (kind !== 'cpu') return Math.max(LONGEST_MS[kind], 2 * shortestMs(lane));
  return lane.session.divides ? LONGEST_MS.pool : LONGEST_MS.worker;
}

/** The fewest steps that keep all of a lease's workers busy. */
function granuleOf(lane: Lane): number {
  const { job } = lane;
  if (lane.device.kind !== 'gpu') return job.blockSize * (lane.session.divides ? lane.workers : 1);
  const largest = Math.min(PROBE_UNITS.gpu / unitsPerStep(job), (job.steps.to - job.steps.from) * GPU_LEAST_SHARE);
  return Math.ceil(Math.min(GPU_THREADS / job.width, largest) / job.blockSize) * job.blockSize;
}

function probe(lane: Lane, remaining: number, shared: boolean): number {
  const { job } = lane;
  const steps =
    job.kind === 'kernel'
      ? (PROBE_UNITS[lane.device.kind] * (lane.workers / lane.servers)) / unitsPerStep(job)
      : Math.min(lane.pastRate * longestMs(lane), remaining === Infinity ? 1 : remaining * SCRIPT_PROBE_SHARE);
  const spread = shared || lane.servers > 1 ? remaining * Math.min(PROBE_SHARE, 1 / (4 * lane.servers)) : Infinity;
  return Math.max(granuleOf(lane), Math.floor(Math.min(steps, spread)));
}

function mostSteps(lane: Lane): number {
  const { job } = lane;
  const byTime = lane.rate * longestMs(lane);
  if (job.kind === 'kernel')
    return lane.isCallingThread ? Math.min(byTime, MOST_UNITS_HERE / unitsPerStep(job)) : byTime;
  const growth = lane.pastRate > 0 ? GROWTH.knownScript : GROWTH.newScript;
  const copiesItems = job.feed && !(job.feed.inPlace && lane.isCallingThread);
  return Math.min(byTime, lane.longestLease * growth, copiesItems ? MOST_ITEMS : Infinity);
}

/** When the lanes would all end if `steps` were shared out perfectly. */
function commonEnd(lanes: readonly Lane[], steps: number, now: number): number {
  const queue = lanes.map((lane) => ({ free: lane.freeAt(now), rate: lane.rate * lane.servers }));
  queue.sort((a, b) => a.free - b.free);
  let end = Infinity;
  let totalRate = 0;
  let work = steps;
  for (const { free, rate } of queue) {
    if (free >= end) break;
    totalRate += rate;
    work += rate * (free - now);
    end = now + work / totalRate;
  }
  return end;
}

function endOfOneGranule(lane: Lane, now: number, slowdown = 1): number {
  const start = lane.flights.length < lane.servers ? now + lane.launchMs : lane.freeAt(now);
  return start + (slowdown * granuleOf(lane)) / lane.rate;
}

/** Whether the job ends sooner if this lane takes the least that it can, than if it leaves the rest to the others. */
function helps(lane: Lane, others: readonly Lane[], remaining: number, now: number): boolean {
  const soonest = Math.min(...others.map((other) => endOfOneGranule(other, now)));
  return (
    endOfOneGranule(lane, now) <= soonest || endOfOneGranule(lane, now, STRAGGLER) <= commonEnd(others, remaining, now)
  );
}

function fairShare(lane: Lane, others: readonly Lane[], remaining: number, now: number): number {
  const granule = granuleOf(lane);
  const freeAt = lane.freeAt(now);
  if (lane.flights.length >= lane.servers && lane.launchMs < (freeAt - now) * NEGLIGIBLE_LAUNCH) return 0;
  const aloneEnd = commonEnd([lane], remaining, now);
  const helpers = others.filter((other) => endOfOneGranule(other, now, STRAGGLER) <= aloneEnd);
  const horizon = commonEnd([lane, ...helpers], remaining, now) - freeAt;
  const shortest = shortestMs(lane);
  const isFirst = lane.leasesDone === 0 && others.length > 0;
  let ms = Math.max(shortest, horizon * (isFirst ? FIRST_SHARE : SHARE_AT_ONCE));
  if (others.length > 0 && horizon < 2 * shortest) ms = Math.max(horizon, lane.servers > 1 ? shortest / 4 : 0);
  let steps = Math.min(ms * lane.rate, mostSteps(lane));
  if (!isFirst && others.length > 0 && lane.servers === 1) {
    steps = Math.min(steps, Math.max(lane.longestLease * GROWTH.shared, horizon * FIRST_SHARE * lane.rate));
  }
  // Steps that take less time than a launch are not worth leaving for another lease.
  if (remaining - Math.max(0, steps) < (lane.rate * lane.launchMs) / 2 && steps > remaining / 2) return remaining;
  if (steps >= granule) return Math.round(steps / granule) * granule;
  return helps(lane, others, remaining, now) ? granule : 0;
}

/** Whether a lane that would otherwise sit out can be given one lease all the same. */
export function isHarmless(lane: Lane): boolean {
  return lane.rate === 0 || granuleOf(lane) / lane.rate < HARMLESS_MS;
}

/**
 * How many steps the lane should lease now, or 0 to leave them to the others. Sizes grow from a probe, follow the
 * lane's rate, and shrink toward the end so that all lanes finish together.
 */
export function leaseSize(lane: Lane, team: readonly Lane[], remaining: number, now: number): number {
  const shared = team.length > 1;
  if (!shared && lane.session.divides) return remaining;
  if (lane.rate === 0) return probe(lane, remaining, shared);
  if (remaining === Infinity || (!shared && lane.servers === 1)) {
    const steps = Math.max(1, Math.floor(mostSteps(lane)));
    return remaining < 1.5 * steps ? remaining : steps;
  }
  const others = team.filter(
    (other) => other !== lane && !other.retired && !other.starting && other.rate > 0 && other.session.slots > 0,
  );
  return fairShare(lane, others, remaining, now);
}
