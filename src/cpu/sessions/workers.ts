import type { Device } from '../../shared/schedule/device.js';
import { isCompiled } from '../kernel/modules.js';
import type { Pool } from '../pool/pool.js';
import { CopyKernelSession } from './copy-kernel-session.js';
import { HeapKernelSession } from './heap-kernel-session.js';
import { ScriptSession } from './script-session.js';
import { Switchboard } from './switchboard.js';

export function createWorkers(pool: Pool): Device {
  const board = new Switchboard(pool);
  return {
    name: 'CPU workers',
    kind: 'cpu',
    software: false,
    workers: pool.size,
    ownMemory: false,
    refusal: () => (pool.size === 0 ? 'this runtime has no workers' : undefined),
    isWarm: (job) => pool.workers.some(({ ready }) => ready) && (job.kind === 'script' || isCompiled(job.plan.program)),
    open(job, options) {
      if (job.kind === 'script') return new ScriptSession(job, options, board);
      return new (pool.sharedMemory ? HeapKernelSession : CopyKernelSession)(job, options, board);
    },
    close() {
      board.close();
      return pool.close();
    },
  };
}
