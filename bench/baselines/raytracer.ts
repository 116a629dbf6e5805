// The ray tracer in plain JavaScript: one thread, doubles, and no allocation per ray. It shares no code with the
// workload, so the tests also use it as their reference.
import type { Material, Scene, Surface } from 'tandem-compute/raytracer';

type Triple = [number, number, number];

/** The workload skips highlights below e to the minus this, so its baseline does too. */
const FAINTEST_EXPONENT = 16;
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** A scene in flat arrays. Objects are numbered spheres first, and have an even and an odd material each. */
class Tracer {
  readonly spheres: Float64Array;
  readonly planes: Float64Array;
  readonly materials: Float64Array;
  readonly lights: Float64Array;
  readonly background: Float64Array;
  readonly maxDepth: number;
  readonly reflectionOffset: number;
  /** The colour that `trace` found. */
  readonly color = new Float64Array(3);

  constructor(scene: Scene) {
    this.spheres = new Float64Array(scene.spheres.flatMap(({ center, radius }) => [...center, radius * radius]));
    this.planes = new Float64Array(
      scene.planes.flatMap(({ normal, offset }) => [...normal, offset].map((part) => part / Math.hypot(...normal))),
    );
    this.materials = new Float64Array([...scene.spheres, ...scene.planes].flatMap(({ surface }) => flatten(surface)));
    this.lights = new Float64Array(scene.lights.flatMap(({ position, color }) => [...position, ...color]));
    this.background = new Float64Array(scene.background ?? [0, 0, 0]);
    this.maxDepth = scene.maxDepth ?? 5;
    this.reflectionOffset = scene.reflectionOffset ?? 0;
  }

  /** Follows one ray. It is one long function because doubles passed to a call that is not inlined are boxed. */
  trace(ray: Float64Array): void {
    const { spheres, planes, materials, lights, maxDepth, reflectionOffset } = this;
    const sphereCount = spheres.length >> 2;
    let x = ray[0];
    let y = ray[1];
    let z = ray[2];
    let dx = ray[3];
    let dy = ray[4];
    let dz = ray[5];
    let red = 0;
    let green = 0;
    let blue = 0;
    let weight = 1;

    for (let depth = 0; ; depth++) {
      let nearest = Infinity;
      let object = -1;
      for (let s = 0; s < spheres.length; s += 4) {
        const ex = spheres[s] - x;
        const ey = spheres[s + 1] - y;
        const ez = spheres[s + 2] - z;
        const along = ex * dx + ey * dy + ez * dz;
        if (along < 0) continue;
        const chord = spheres[s + 3] - (ex * ex + ey * ey + ez * ez - along * along);
        if (chord < 0) continue;
        const distance = along - Math.sqrt(chord);
        if (distance < nearest) {
          nearest = distance;
          object = s >> 2;
        }
      }
      for (let p = 0; p < planes.length; p += 4) {
        const slope = planes[p] * dx + planes[p + 1] * dy + planes[p + 2] * dz;
        if (slope >= 0) continue;
        const distance = (planes[p] * x + planes[p + 1] * y + planes[p + 2] * z + planes[p + 3]) / -slope;
        if (distance < nearest) {
          nearest = distance;
          object = sphereCount + (p >> 2);
        }
      }
      if (object < 0) {
        red += weight * this.background[0];
        green += weight * this.background[1];
        blue += weight * this.background[2];
        break;
      }

      x += nearest * dx;
      y += nearest * dy;
      z += nearest * dz;
      let nx, ny, nz;
      if (object < sphereCount) {
        nx = x - spheres[4 * object];
        ny = y - spheres[4 * object + 1];
        nz = z - spheres[4 * object + 2];
        const inverse = 1 / Math.sqrt(nx * nx + ny * ny + nz * nz);
        nx *= inverse;
        ny *= inverse;
        nz *= inverse;
      } else {
        const p = 4 * (object - sphereCount);
        nx = planes[p];
        ny = planes[p + 1];
        nz = planes[p + 2];
      }
      const twice = 2 * (nx * dx + ny * dy + nz * dz);
      dx -= twice * nx;
      dy -= twice * ny;
      dz -= twice * nz;

      const m = 16 * object + 8 * ((Math.floor(x) + Math.floor(z)) & 1);
      eachLight: for (let l = 0; l < lights.length; l += 6) {
        let lx = lights[l] - x;
        let ly = lights[l + 1] - y;
        let lz = lights[l + 2] - z;
        const reach = Math.sqrt(lx * lx + ly * ly + lz * lz);
        const inverse = 1 / reach;
        lx *= inverse;
        ly *= inverse;
        lz *= inverse;
        const facing = lx * nx + ly * ny + lz * nz;
        if (facing <= 0) continue;
        for (let s = 0; s < spheres.length; s += 4) {
          const ex = spheres[s] - x;
          const ey = spheres[s + 1] - y;
          const ez = spheres[s + 2] - z;
          const along = ex * lx + ey * ly + ez * lz;
          if (along < 0) continue;
          const chord = spheres[s + 3] - (ex * ex + ey * ey + ez * ez - along * along);
          if (chord >= 0 && along - Math.sqrt(chord) <= reach) continue eachLight;
        }
        for (let p = 0; p < planes.length; p += 4) {
          const slope = planes[p] * lx + planes[p + 1] * ly + planes[p + 2] * lz;
          if (slope >= 0) continue;
          const height = planes[p] * x + planes[p + 1] * y + planes[p + 2] * z + planes[p + 3];
          if (height <= reach * -slope) continue eachLight;
        }
        const alignment = lx * dx + ly * dy + lz * dz;
        const visible = alignment > 0 && (1 - alignment) * materials[m + 7] < FAINTEST_EXPONENT;
        const highlight = visible ? alignment ** materials[m + 7] : 0;
        red += weight * lights[l + 3] * (materials[m] * facing + materials[m + 3] * highlight);
        green += weight * lights[l + 4] * (materials[m + 1] * facing + materials[m + 4] * highlight);
        blue += weight * lights[l + 5] * (materials[m + 2] * facing + materials[m + 5] * highlight);
      }

      x += reflectionOffset * dx;
      y += reflectionOffset * dy;
      z += reflectionOffset * dz;
      const reflect = materials[16 * object + 8 * ((Math.floor(x) + Math.floor(z)) & 1) + 6];
      if (reflect === 0) break;
      if (depth === maxDepth) {
        red += 0.5 * weight;
        green += 0.5 * weight;
        blue += 0.5 * weight;
        break;
      }
      weight *= reflect;
    }
    this.color[0] = red;
    this.color[1] = green;
    this.color[2] = blue;
  }
}

function flatten(surface: Surface): number[] {
  const numbers = ({ diffuse, specular = [0, 0, 0], reflect = 0, roughness = 50 }: Material) => [
    ...diffuse,
    ...specular,
    reflect,
    roughness,
  ];
  return ('even' in surface ? [surface.even, surface.odd] : [surface, surface]).flatMap(numbers);
}

const resize = (v: Triple, length: number) => v.map((part) => (part * length) / Math.hypot(...v)) as Triple;
const cross = (a: Triple, b: Triple): Triple => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

/** The eye, then the forward direction, one pixel right and one pixel up. */
function viewOf({ eye, target, fieldOfView }: Scene['camera'], side: number): Float64Array {
  const pixel = (fieldOfView === undefined ? 0.75 : 2 * Math.tan((fieldOfView * Math.PI) / 360)) / side;
  const forward = resize([target[0] - eye[0], target[1] - eye[1], target[2] - eye[2]], 1);
  const right = resize(cross(forward, [0, -1, 0]), pixel);
  return new Float64Array([...eye, ...forward, ...right, ...resize(cross(forward, right), pixel)]);
}

function drawRow(tracer: Tracer, view: Float64Array, row: Uint32Array, fromMiddle: number, samples: number): void {
  const ray = view.slice(0, 6);
  const { color } = tracer;
  for (let x = 0; x < row.length; x++) {
    let red = 0;
    let green = 0;
    let blue = 0;
    for (let sample = (1 - samples) / 2; sample < samples / 2; sample++) {
      const u = x - row.length / 2 + sample / samples;
      const v = -(fromMiddle + sample * GOLDEN_RATIO - Math.round(sample * GOLDEN_RATIO));
      const dx = view[3] + u * view[6] + v * view[9];
      const dy = view[4] + u * view[7] + v * view[10];
      const dz = view[5] + u * view[8] + v * view[11];
      const inverse = 1 / Math.sqrt(dx * dx + dy * dy + dz * dz);
      ray[3] = dx * inverse;
      ray[4] = dy * inverse;
      ray[5] = dz * inverse;
      tracer.trace(ray);
      red += Math.min(color[0], 1);
      green += Math.min(color[1], 1);
      blue += Math.min(color[2], 1);
    }
    const level = 255 / samples;
    row[x] = (red * level) | ((green * level) << 8) | ((blue * level) << 16) | (255 << 24);
  }
}

export interface SequentialRenderOptions {
  width: number;
  height: number;
  samples?: number;
  pixels?: Uint8ClampedArray;
  /** The rows to draw, by default all, for a caller that draws a picture in slices. */
  rows?: { from: number; to: number };
}

/** Draws the picture that `render` does. The scene is not checked. */
export function renderSequential(scene: Scene, options: SequentialRenderOptions) {
  const { width, height, samples = 1, rows = { from: 0, to: height } } = options;
  const pixels = options.pixels ?? new Uint8ClampedArray(width * height * 4);
  const cells = new Uint32Array(pixels.buffer, pixels.byteOffset, width * height);
  const tracer = new Tracer(scene);
  const view = viewOf(scene.camera, Math.min(width, height));
  for (let y = rows.from; y < rows.to; y++) {
    drawRow(tracer, view, cells.subarray(y * width, (y + 1) * width), y - height / 2, samples);
  }
  return { width, height, pixels };
}
