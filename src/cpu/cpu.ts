import type { Device } from '../shared/schedule/device.js';
import { createCallingThread } from './calling-thread.js';
import type { ThreadHost } from './pool/host.js';
import { Pool } from './pool/pool.js';
import { createWorkers } from './sessions/workers.js';

/** The CPU as one runtime sees it. */
export interface Cpu {
  readonly callingThread: Device;
  readonly workers: Device;
  readonly pool: Pool;
  /** Ends the threads. Work that is still on one fails with a `WorkerLostError`. */
  close(): Promise<void>;
}

/** Starts no thread. */
export function createCpu(options: { workers: number; host: ThreadHost }): Cpu {
  const pool = new Pool(options.workers, options.host);
  const workers = createWorkers(pool);
  return { callingThread: createCallingThread(pool.size > 0), workers, pool, close: () => workers.close() };
}
