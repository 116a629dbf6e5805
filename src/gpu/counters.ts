/** What this process has asked of its GPUs. Tests hold the device to these counts. */
export const gpuCounters = {
  /** Buffers not yet destroyed, the pooled ones included. */
  liveBuffers: 0,
  liveBytes: 0,
  submits: 0,
  /** Buffers mapped for reading. */
  readbacks: 0,
  pipelines: 0,
  bindGroups: 0,
  /** Array contents only: not parameters, faults or partial sums. */
  uploadedBytes: 0,
  downloadedBytes: 0,
};
