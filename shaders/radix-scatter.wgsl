// Moves each key and its value to their place for this digit, keeping equal digits in order. A tile is first sorted in
// workgroup memory, so that it leaves as sixteen runs of neighbouring cells.

@group(0) @binding(2) var<storage, read> values: array<vec4u>;
@group(0) @binding(3) var<storage, read> starts: array<u32>;
@group(0) @binding(4) var<storage, read_write> sorted_keys: array<u32>;
@group(0) @binding(5) var<storage, read_write> sorted_values: array<u32>;

var<workgroup> tile_keys: array<u32, TILE>;
var<workgroup> tile_values: array<u32, TILE>;
var<workgroup> start_in_tile: array<u32, DIGITS>;
var<workgroup> distance_to_go: array<u32, DIGITS>;

// A 16-bit count for each digit, two to a word, so that two scans rank all sixteen.
struct Tally {
  low: vec4u,
  high: vec4u,
}

fn counted(tally: Tally, digit: u32) -> Tally {
  let one = vec4u(1u << (16u * (digit & 1u)));
  let word = vec4u(digit >> 1u);
  return Tally(
    tally.low + select(vec4u(), one, word == vec4u(0u, 1u, 2u, 3u)),
    tally.high + select(vec4u(), one, word == vec4u(4u, 5u, 6u, 7u)),
  );
}

fn count_of(tally: Tally, digit: u32) -> u32 {
  let words = select(tally.low, tally.high, digit >= 8u);
  return (words[(digit >> 1u) & 3u] >> (16u * (digit & 1u))) & 0xffffu;
}

@compute @workgroup_size(THREADS)
fn main(at: Workgroup, @builtin(local_invocation_index) thread: u32) {
  let tile = tile_of(at);
  if (tile >= parameters.tiles) { return; }
  let vector = tile * THREADS + thread;
  let inside = within(vector, parameters.length);
  var own_keys = vec4u();
  var own_values = vec4u();
  if (inside.x) {
    own_keys = keys[vector];
    own_values = values[vector];
  }
  var digits = vec4u();
  var own = Tally();
  for (var lane = 0u; lane < 4u; lane++) {
    digits[lane] = digit_of(own_keys[lane]);
    if (inside[lane]) { own = counted(own, digits[lane]); }
  }

  let low = scan_threads(thread, own.low);
  workgroupBarrier();
  let high = scan_threads(thread, own.high);
  if (thread < DIGITS) {
    var start = 0u;
    for (var digit = 0u; digit < thread; digit++) { start += count_of(Tally(low.total, high.total), digit); }
    start_in_tile[thread] = start;
    distance_to_go[thread] = starts[thread * parameters.tiles + tile] - start;
  }
  workgroupBarrier();

  var before = Tally(low.before, high.before);
  for (var lane = 0u; lane < 4u; lane++) {
    if (inside[lane]) {
      let place = start_in_tile[digits[lane]] + count_of(before, digits[lane]);
      tile_keys[place] = own_keys[lane];
      tile_values[place] = own_values[lane];
      before = counted(before, digits[lane]);
    }
  }
  workgroupBarrier();

  let size = min(TILE, parameters.length - tile * TILE);
  for (var place = thread; place < size; place += THREADS) {
    let key = tile_keys[place];
    let cell = place + distance_to_go[digit_of(key)];
    sorted_keys[cell] = key;
    sorted_values[cell] = tile_values[place];
  }
}
