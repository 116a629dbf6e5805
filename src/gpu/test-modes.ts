/** Switches that let tests make a software adapter behave more like hardware. Each applies to jobs opened later. */
export const gpuTestModes = {
  /** Moves each result of `/` and `sqrt` by 2 ulps, as WGSL allows. */
  nudge: false,
  /** Uses the workgroup sizes and the reductions that hardware gets. */
  hardwareProfile: false,
};
