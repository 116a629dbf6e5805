// Moves the values whose flag is 1 together. `starts` has the number of such values before each tile.

alias Count = u32;

@group(0) @binding(1) var<storage, read> values: array<vec4u>;
@group(0) @binding(2) var<storage, read> flags: array<vec4u>;
@group(0) @binding(3) var<storage, read> starts: array<u32>;
@group(0) @binding(4) var<storage, read_write> kept: array<u32>;

// Values are lined up here first, so that neighbouring threads write neighbouring cells.
var<workgroup> lined_up: array<u32, TILE>;

@compute @workgroup_size(THREADS)
fn main(at: Workgroup, @builtin(local_invocation_index) thread: u32) {
  let tile = tile_of(at);
  if (tile >= parameters.tiles) { return; }
  let vector = tile * THREADS + thread;
  let inside = within(vector, parameters.length);
  var own_flags = vec4u();
  var own_values = vec4u();
  if (inside.x) {
    own_flags = select(vec4u(), flags[vector], inside);
    own_values = values[vector];
  }
  let prefix = scan_threads(thread, sum_of(own_flags));
  let places = prefix.before + sums_before(own_flags);
  for (var lane = 0u; lane < 4u; lane++) {
    if (own_flags[lane] != 0u) { lined_up[places[lane]] = own_values[lane]; }
  }
  workgroupBarrier();
  let start = starts[tile];
  for (var place = thread; place < prefix.total; place += THREADS) {
    kept[start + place] = lined_up[place];
  }
}
