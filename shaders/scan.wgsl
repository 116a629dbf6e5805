// Replaces each cell by the sum of all before it. `starts` has that sum for the first cell of each tile but the first.

alias Count = u32;

@group(0) @binding(1) var<storage, read> starts: array<u32>;
@group(0) @binding(2) var<storage, read_write> cells: array<vec4u>;

@compute @workgroup_size(THREADS)
fn main(at: Workgroup, @builtin(local_invocation_index) thread: u32) {
  let tile = tile_of(at);
  if (tile >= parameters.tiles) { return; }
  let vector = tile * THREADS + thread;
  let inside = within(vector, parameters.length);
  var own = vec4u();
  if (inside.x) { own = select(vec4u(), cells[vector], inside); }
  let before = scan_threads(thread, sum_of(own)).before + select(0u, starts[tile], tile > 0u);
  if (inside.x) { cells[vector] = before + sums_before(own); }
}
