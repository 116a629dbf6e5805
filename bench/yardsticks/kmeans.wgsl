// One step of Lloyd's algorithm, written by hand. The runner puts the constants N, D (up to 16), K and RUN in front.
// A centre's totals are D sums, its size and its inertia; one more cell counts the labels that changed.
// They are plain f32 sums, so this is less accurate than Tandem, which costs it nothing.

const QUADS = (D + 3u) / 4u;
const ROW = D + 2u;
const CELLS = K * ROW + 1u;

@group(0) @binding(0) var<uniform> centers: array<vec4f, K * QUADS>;
@group(0) @binding(1) var<storage, read> points: array<f32>;
@group(0) @binding(2) var<storage, read_write> labels: array<u32>;
@group(0) @binding(3) var<storage, read_write> partials: array<f32>;

struct Nearest {
  center: u32,
  distance: f32,
}

fn quad(first: u32, axis: u32) -> vec4f {
  var value = vec4f();
  if axis < D { value.x = points[first + axis]; }
  if axis + 1u < D { value.y = points[first + axis + 1u]; }
  if axis + 2u < D { value.z = points[first + axis + 2u]; }
  if axis + 3u < D { value.w = points[first + axis + 3u]; }
  return value;
}

fn load_point(point: u32) -> mat4x4f {
  let first = point * D;
  return mat4x4f(quad(first, 0u), quad(first, 4u), quad(first, 8u), quad(first, 12u));
}

fn square(delta: vec4f) -> f32 {
  return dot(delta, delta);
}

fn find_nearest(point: mat4x4f) -> Nearest {
  var best = Nearest(0u, 3e38);
  for (var center = 0u; center < K; center++) {
    let at = center * QUADS;
    var distance = square(point[0] - centers[at]);
    if QUADS > 1u { distance += square(point[1] - centers[at + 1u]); }
    if QUADS > 2u { distance += square(point[2] - centers[at + 2u]); }
    if QUADS > 3u { distance += square(point[3] - centers[at + 3u]); }
    best.center = select(best.center, center, distance < best.distance);
    best.distance = min(best.distance, distance);
  }
  return best;
}

var<private> own_sums: array<vec4f, K * QUADS>;
var<private> own_totals: array<vec2f, K>;

// For software adapters: each thread keeps all the totals for a long run of points.
@compute @workgroup_size(8)
fn by_thread(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  var moved = 0f;
  let end = min(N, (group.x + 1u) * 8u * RUN);
  for (var at = group.x * 8u * RUN + lane; at < end; at += 8u) {
    let point = load_point(at);
    let nearest = find_nearest(point);
    moved += f32(labels[at] != nearest.center);
    labels[at] = nearest.center;
    own_totals[nearest.center] += vec2(1f, nearest.distance);
    let row = nearest.center * QUADS;
    own_sums[row] += point[0];
    if QUADS > 1u { own_sums[row + 1u] += point[1]; }
    if QUADS > 2u { own_sums[row + 2u] += point[2]; }
    if QUADS > 3u { own_sums[row + 3u] += point[3]; }
  }
  let first = (group.x * 8u + lane) * CELLS;
  for (var center = 0u; center < K; center++) {
    let row = first + center * ROW;
    for (var axis = 0u; axis < D; axis++) {
      partials[row + axis] = own_sums[center * QUADS + axis / 4u][axis % 4u];
    }
    partials[row + D] = own_totals[center].x;
    partials[row + D + 1u] = own_totals[center].y;
  }
  partials[first + CELLS - 1u] = moved;
}

const TILE = 128u;
var<workgroup> tile_rows: array<f32, TILE * ROW>;
var<workgroup> tile_labels: array<u32, TILE>;
var<workgroup> group_totals: array<f32, CELLS>;
var<workgroup> group_moved: atomic<u32>;

// For hardware: a workgroup labels a tile of points, and then each thread adds the tile to the totals that it owns.
@compute @workgroup_size(TILE)
fn by_workgroup(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  for (var tile = group.x * RUN; tile < (group.x + 1u) * RUN; tile++) {
    let at = tile * TILE + lane;
    tile_labels[lane] = K;
    if at < N {
      let point = load_point(at);
      let nearest = find_nearest(point);
      if labels[at] != nearest.center { atomicAdd(&group_moved, 1u); }
      labels[at] = nearest.center;
      tile_labels[lane] = nearest.center;
      for (var axis = 0u; axis < D; axis++) { tile_rows[lane * ROW + axis] = point[axis / 4u][axis % 4u]; }
      tile_rows[lane * ROW + D] = 1f;
      tile_rows[lane * ROW + D + 1u] = nearest.distance;
    }
    workgroupBarrier();
    for (var cell = lane; cell < K * ROW; cell += TILE) {
      let center = cell / ROW;
      let column = cell % ROW;
      var sum = 0f;
      for (var row = 0u; row < TILE; row++) { sum += select(0f, tile_rows[row * ROW + column], tile_labels[row] == center); }
      group_totals[cell] += sum;
    }
    workgroupBarrier();
  }
  for (var cell = lane; cell < K * ROW; cell += TILE) { partials[group.x * CELLS + cell] = group_totals[cell]; }
  if lane == 0u { partials[(group.x + 1u) * CELLS - 1u] = f32(atomicLoad(&group_moved)); }
}
