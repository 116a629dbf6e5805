// What reduce, scan, compact and the radix sort share. It is put in front of each, which declares `Count`.
// A workgroup takes one tile of an array, and a thread four neighbouring cells, which it loads as one vector.
// No workgroup waits for another: what crosses tiles goes through a buffer and a later dispatch.

const THREADS = 256u;
const TILE = 4u * THREADS;
const SEGMENT = 16u;

struct Parameters {
  length: u32,
  tiles: u32,
  // The rest are the sort's. `flip` has the bits to invert, so that unsigned order is the order asked for.
  shift: u32,
  is_float: u32,
  flip: u32,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;

struct Workgroup {
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
}

// A dispatch has several rows when one cannot hold it, and the last may run past the tiles.
fn tile_of(at: Workgroup) -> u32 {
  return at.group.y * at.groups.x + at.group.x;
}

// Which of the four cells of a vector lie in an array of this length.
fn within(vector: u32, length: u32) -> vec4<bool> {
  return 4u * vector + vec4u(0u, 1u, 2u, 3u) < vec4u(length);
}

fn sum_of(cells: vec4u) -> u32 {
  return cells.x + cells.y + cells.z + cells.w;
}

fn sums_before(cells: vec4u) -> vec4u {
  return vec4u(0u, cells.x, cells.x + cells.y, cells.x + cells.y + cells.z);
}

// A spare cell after each segment puts the threads that scan them on different memory banks.
var<workgroup> in_segment: array<Count, THREADS + THREADS / SEGMENT>;
var<workgroup> segment_totals: array<Count, THREADS / SEGMENT>;

struct Prefix {
  before: Count,
  total: Count,
}

// Adds up a count from every thread. Each thread must call it, and meet a barrier before calling it again.
fn scan_threads(thread: u32, count: Count) -> Prefix {
  let segment = thread / SEGMENT;
  in_segment[thread + segment] = count;
  workgroupBarrier();
  if (thread < THREADS / SEGMENT) {
    var sum = Count();
    for (var at = 0u; at < SEGMENT; at++) {
      let cell = thread * (SEGMENT + 1u) + at;
      let own = in_segment[cell];
      in_segment[cell] = sum;
      sum += own;
    }
    segment_totals[thread] = sum;
  }
  workgroupBarrier();
  var prefix = Prefix(in_segment[thread + segment], Count());
  for (var other = 0u; other < THREADS / SEGMENT; other++) {
    let total = segment_totals[other];
    prefix.before += select(Count(), total, other < segment);
    prefix.total += total;
  }
  return prefix;
}
