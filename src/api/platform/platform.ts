import type { ThreadHost } from '../../cpu/pool/host.js';
import type { Clock } from '../../shared/schedule/clock.js';
import type { GpuSource } from '../../shared/schedule/device.js';

/** What differs between Node and a browser. The build points `#platform` at one of the two. */
export interface Platform {
  readonly threadHost: ThreadHost;
  readonly clock: Clock;
  gpuSource(own: GPUDevice | undefined): GpuSource;
}
