import type { ChunkEvent, TransferEvent } from './device.js';

/** An event of the Chrome trace format. Times are in microseconds since the trace began. */
export interface TraceEvent {
  name: string;
  cat?: 'chunk' | 'transfer';
  ph: 'X' | 'M';
  pid: number;
  tid: number;
  ts?: number;
  dur?: number;
  args: Record<string, string | number>;
}

/** Chrome trace JSON: `JSON.stringify` it to a file, and Perfetto opens it. */
export interface TraceData {
  traceEvents: TraceEvent[];
  displayTimeUnit: 'ms';
}

export interface Trace {
  stop(): TraceData;
}

/** A forgotten trace stops growing here. */
const MOST_EVENTS = 1_000_000;
/** Transfers get a track of their own, below any worker's. */
const TRANSFER_TRACK = 1_000_000;

/** Records each device as a process, and each of its workers as a thread. */
export class TraceRecorder {
  private readonly events: TraceEvent[] = [];
  private readonly processes = new Map<string, { pid: number; tracks: Set<number> }>();

  constructor(private readonly origin: number) {}

  chunk(device: string, job: string, { from, to, worker, start, end }: ChunkEvent): void {
    this.record(device, worker, start, end, { name: job, cat: 'chunk', args: { from, to, device, worker } });
  }

  transfer(device: string, { direction, bytes, start, end }: TransferEvent): void {
    this.record(device, TRANSFER_TRACK, start, end, { name: direction, cat: 'transfer', args: { bytes, device } });
  }

  data(): TraceData {
    return { traceEvents: this.events, displayTimeUnit: 'ms' };
  }

  private record(
    device: string,
    tid: number,
    start: number,
    end: number,
    event: Pick<TraceEvent, 'name' | 'cat' | 'args'>,
  ): void {
    if (this.events.length >= MOST_EVENTS) return;
    const pid = this.nameTrack(device, tid);
    const from = Math.max(start, this.origin);
    this.events.push({
      ...event,
      ph: 'X',
      pid,
      tid,
      ts: (from - this.origin) * 1e3,
      dur: Math.max(0, end - from) * 1e3,
    });
  }

  private nameTrack(device: string, tid: number): number {
    let entry = this.processes.get(device);
    if (!entry) {
      entry = { pid: this.processes.size + 1, tracks: new Set() };
      this.processes.set(device, entry);
      this.events.push({ name: 'process_name', ph: 'M', pid: entry.pid, tid: 0, args: { name: device } });
    }
    if (!entry.tracks.has(tid)) {
      entry.tracks.add(tid);
      const name = tid === TRANSFER_TRACK ? 'transfers' : `worker ${tid}`;
      this.events.push({ name: 'thread_name', ph: 'M', pid: entry.pid, tid, args: { name } });
    }
    return entry.pid;
  }
}
