// Counts each digit in each tile. Counts are laid out by digit and then by tile, so that their scan is where each goes.

@group(0) @binding(2) var<storage, read_write> counts: array<u32>;

var<workgroup> histogram: array<atomic<u32>, DIGITS>;

@compute @workgroup_size(THREADS)
fn main(at: Workgroup, @builtin(local_invocation_index) thread: u32) {
  let tile = tile_of(at);
  if (tile >= parameters.tiles) { return; }
  let vector = tile * THREADS + thread;
  let inside = within(vector, parameters.length);
  if (inside.x) {
    let own = keys[vector];
    for (var lane = 0u; lane < 4u; lane++) {
      if (inside[lane]) { atomicAdd(&histogram[digit_of(own[lane])], 1u); }
    }
  }
  workgroupBarrier();
  if (thread < DIGITS) { counts[thread * parameters.tiles + tile] = atomicLoad(&histogram[thread]); }
}
