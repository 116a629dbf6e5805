// The ray tracer, written by hand: vectors, uniforms, built-in functions, and shadow rays that end at the first hit.
// The runner puts the constants WIDTH, HEIGHT, SPHERES, OBJECTS, LIGHTS and MAX_DEPTH in front.

const MISS = 1e7;

struct Material {
  diffuse_reflect: vec4f,
  specular_roughness: vec4f,
}

struct Light {
  position: vec3f,
  color: vec3f,
}

struct Scene {
  eye: vec3f,
  forward: vec3f,
  right: vec3f,
  down: vec3f,
  background: vec3f,
  reflection_offset: f32,
  // A sphere's centre and squared radius, or a plane's normal and offset.
  shapes: array<vec4f, OBJECTS>,
  // For each object, its even squares and then its odd ones.
  materials: array<Material, 2 * OBJECTS>,
  lights: array<Light, LIGHTS>,
}

@group(0) @binding(0) var<uniform> scene: Scene;
@group(0) @binding(1) var<storage, read_write> pixels: array<u32>;

fn to_sphere(sphere: vec4f, start: vec3f, direction: vec3f) -> f32 {
  let to_center = sphere.xyz - start;
  let along = dot(to_center, direction);
  let half_chord_squared = sphere.w - (dot(to_center, to_center) - along * along);
  return select(MISS, along - sqrt(half_chord_squared), (along >= 0) & (half_chord_squared >= 0));
}

fn to_plane(plane: vec4f, start: vec3f, direction: vec3f) -> f32 {
  let approach = -dot(plane.xyz, direction);
  let height = dot(plane.xyz, start) + plane.w;
  return select(MISS, max(height, 0) / approach, (approach > 0) & (height > -0.01));
}

fn is_lit(start: vec3f, direction: vec3f, reach: f32) -> bool {
  var lit = true;
  for (var at = 0; (at < SPHERES) & lit; at++) { lit = to_sphere(scene.shapes[at], start, direction) >= reach; }
  for (var at = SPHERES; (at < OBJECTS) & lit; at++) { lit = to_plane(scene.shapes[at], start, direction) >= reach; }
  return lit;
}

fn material_at(object: i32, point: vec3f) -> i32 {
  return 2 * object + (i32(floor(point.x) + floor(point.z)) & 1);
}

fn direct_light(material: Material, point: vec3f, normal: vec3f, mirror: vec3f) -> vec3f {
  var total = vec3f();
  for (var at = 0; at < LIGHTS; at++) {
    let to_light = scene.lights[at].position - point;
    let distance = length(to_light);
    let direction = to_light * (1 / distance);
    let facing = dot(direction, normal);
    if facing > 0 && is_lit(point, direction, distance) {
      let alignment = dot(direction, mirror);
      let highlight = select(0, pow(alignment, material.specular_roughness.w), alignment > 0);
      total += (material.diffuse_reflect.xyz * facing + material.specular_roughness.xyz * highlight) * scene.lights[at].color;
    }
  }
  return total;
}

fn trace(first_direction: vec3f) -> vec3f {
  var start = scene.eye;
  var direction = first_direction;
  var color = vec3f();
  var weight = 1f;
  var beyond = vec3f(0.5);
  for (var depth = 0; depth <= MAX_DEPTH; depth++) {
    var object = -1;
    var distance: f32 = MISS;
    for (var at = 0; at < SPHERES; at++) {
      let candidate = to_sphere(scene.shapes[at], start, direction);
      object = select(object, at, candidate < distance);
      distance = min(distance, candidate);
    }
    for (var at = SPHERES; at < OBJECTS; at++) {
      let candidate = to_plane(scene.shapes[at], start, direction);
      object = select(object, at, candidate < distance);
      distance = min(distance, candidate);
    }
    if object < 0 {
      beyond = scene.background;
      break;
    }
    let point = start + direction * distance;
    let shape = scene.shapes[object].xyz;
    let normal = select(shape, normalize(point - shape), object < SPHERES);
    direction = reflect(direction, normal);
    color += direct_light(scene.materials[material_at(object, point)], point, normal, direction) * weight;
    start = point + direction * scene.reflection_offset;
    let reflectance = scene.materials[material_at(object, start)].diffuse_reflect.w;
    if reflectance == 0 {
      weight = 0;
      break;
    }
    weight *= select(1, reflectance, depth < MAX_DEPTH);
  }
  return color + beyond * weight;
}

@compute @workgroup_size(16, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x < WIDTH) & (id.y < HEIGHT) {
    let offset = vec2f(id.xy) - vec2f(WIDTH, HEIGHT) / 2;
    let color = trace(normalize(scene.forward + scene.right * offset.x + scene.down * offset.y));
    let bytes = vec3u(min(color, vec3f(1)) * 255);
    pixels[id.y * WIDTH + id.x] = bytes.r | (bytes.g << 8) | (bytes.b << 16) | 0xff000000;
  }
}
