// The sum of each tile. A tile past the end of the cells sums to 0.

alias Count = u32;

@group(0) @binding(1) var<storage, read> cells: array<vec4u>;
@group(0) @binding(2) var<storage, read_write> sums: array<u32>;

@compute @workgroup_size(THREADS)
fn main(at: Workgroup, @builtin(local_invocation_index) thread: u32) {
  let tile = tile_of(at);
  if (tile >= parameters.tiles) { return; }
  let vector = tile * THREADS + thread;
  let inside = within(vector, parameters.length);
  var own = 0u;
  if (inside.x) { own = sum_of(select(vec4u(), cells[vector], inside)); }
  let total = scan_threads(thread, own).total;
  if (thread == 0u) { sums[tile] = total; }
}
