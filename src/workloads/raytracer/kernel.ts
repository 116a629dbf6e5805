import { kernel } from 'tandem-compute';
import { add, dot, multiply, normalize, scale, subtract, vectorAt, type Vector } from './vector.js';

/** A scene as the kernel reads it. Its real numbers are all in arrays, so one compiled kernel serves an animation. */
export interface World {
  /** Four numbers an object: the spheres' centre and squared radius, then the planes' unit normal and offset. */
  shapes: Float32Array;
  /** Sixteen an object: diffuse, specular, reflect and roughness, on even squares and then on odd ones. */
  materials: Float32Array;
  /** Six a light: position and colour. */
  lights: Float32Array;
  /** Eye, forward, one pixel right, one pixel down, background, and the reflection offset. */
  view: Float32Array;
  sphereCount: number;
  objectCount: number;
  lightCount: number;
  maxDepth: number;
}

export interface Frame extends World {
  /** One RGBA pixel a cell. */
  pixels: Uint32Array;
  width: number;
  /** Two a sample: what to add to a pixel's column and row to measure them from the middle of the picture. */
  offsets: Float32Array;
  samples: number;
}

// A ray that leaves a surface fails that surface's sign test however its start was rounded, so no epsilon is needed.
// A miss is the distance 1e7, beyond any scene: a ray level with a plane then never brings in an infinity.

/** How far along a ray its closest pass to a sphere's centre lies, and the squared half chord, which is negative for a miss. */
const passSphere = kernel(
  (shapes: Float32Array, object: number, start: Vector, direction: Vector) => {
    const toCenter = subtract(vectorAt(shapes, 4 * object), start);
    const along = dot(toCenter, direction);
    return { along, halfChordSquared: shapes[4 * object + 3] - (dot(toCenter, toCenter) - along * along) };
  },
  () => [subtract, vectorAt, dot],
);

/** How high above a plane a ray starts, and how fast it comes down. */
const nearPlane = kernel(
  (shapes: Float32Array, object: number, start: Vector, direction: Vector) => {
    const normal = vectorAt(shapes, 4 * object);
    const approach = -dot(normal, direction);
    const height = dot(normal, start) + shapes[4 * object + 3];
    // Where two surfaces meet, a ray may start just behind the plane.
    return { approach, height, meets: approach > 0 && height > -0.01 };
  },
  () => [vectorAt, dot],
);

/** The first object that a ray meets, or -1. */
const nearestHit = kernel(
  (world: World, start: Vector, direction: Vector) => {
    let object = -1;
    let distance = 1e7;
    for (let sphere = 0; sphere < world.sphereCount; sphere++) {
      const { along, halfChordSquared } = passSphere(world.shapes, sphere, start, direction);
      const candidate = along >= 0 && halfChordSquared >= 0 ? along - Math.sqrt(halfChordSquared) : 1e7;
      if (candidate < distance) {
        distance = candidate;
        object = sphere;
      }
    }
    for (let plane = world.sphereCount; plane < world.objectCount; plane++) {
      const { approach, height, meets } = nearPlane(world.shapes, plane, start, direction);
      const candidate = meets ? Math.max(height, 0) / approach : 1e7;
      if (candidate < distance) {
        distance = candidate;
        object = plane;
      }
    }
    return { object, distance };
  },
  () => [passSphere, nearPlane],
);

/** Whether a ray meets anything within `reach`. That takes no root and no division. */
const isBlocked = kernel(
  (world: World, start: Vector, direction: Vector, reach: number): boolean => {
    let blocked = false;
    for (let sphere = 0; sphere < world.sphereCount; sphere++) {
      const { along, halfChordSquared } = passSphere(world.shapes, sphere, start, direction);
      const beyond = along > reach ? along - reach : 0;
      blocked ||= along >= 0 && beyond * beyond <= halfChordSquared;
    }
    for (let plane = world.sphereCount; plane < world.objectCount; plane++) {
      const { approach, height, meets } = nearPlane(world.shapes, plane, start, direction);
      blocked ||= meets && height < reach * approach;
    }
    return blocked;
  },
  () => [passSphere, nearPlane],
);

/** Where in `materials` an object's material at a point starts. */
const materialAt = (object: number, point: Vector): number =>
  16 * object + 8 * ((Math.floor(point.x) + Math.floor(point.z)) & 1);

const directLight = kernel(
  (world: World, material: number, point: Vector, normal: Vector, mirror: Vector): Vector => {
    const diffuse = vectorAt(world.materials, material);
    const specular = vectorAt(world.materials, material + 3);
    const roughness = world.materials[material + 7];
    let total = { x: 0, y: 0, z: 0 };
    for (let light = 0; light < world.lightCount; light++) {
      const toLight = subtract(vectorAt(world.lights, 6 * light), point);
      const distance = Math.sqrt(dot(toLight, toLight));
      const direction = scale(toLight, 1 / distance);
      const facing = dot(direction, normal);
      if (facing > 0 && !isBlocked(world, point, direction, distance)) {
        const alignment = dot(direction, mirror);
        // The power is below exp((alignment - 1) * roughness), so most highlights are too faint to be worth it.
        let highlight = 0;
        if (alignment > 0 && (1 - alignment) * roughness < 16) highlight = alignment ** roughness;
        const response = add(scale(diffuse, facing), scale(specular, highlight));
        total = add(total, multiply(response, vectorAt(world.lights, 6 * light + 3)));
      }
    }
    return total;
  },
  () => [vectorAt, add, subtract, multiply, scale, dot, isBlocked],
);

/** Each hit sends out one reflection, so a ray's colour is a running sum and needs no recursion. */
const traceRay = kernel(
  (world: World, start: Vector, direction: Vector): Vector => {
    let color = { x: 0, y: 0, z: 0 };
    let weight = 1;
    for (let depth = 0; depth <= world.maxDepth; depth++) {
      const { object, distance } = nearestHit(world, start, direction);
      if (object < 0) return add(color, scale(vectorAt(world.view, 12), weight));
      const point = add(start, scale(direction, distance));
      let normal = vectorAt(world.shapes, 4 * object);
      if (object < world.sphereCount) normal = normalize(subtract(point, normal));
      direction = subtract(direction, scale(normal, 2 * dot(normal, direction)));
      color = add(color, scale(directLight(world, materialAt(object, point), point, normal, direction), weight));
      start = add(point, scale(direction, world.view[15]));
      const reflect = world.materials[materialAt(object, start) + 6];
      if (reflect === 0) return color;
      if (depth < world.maxDepth) weight *= reflect;
    }
    // Grey stands in for the reflection that is not followed.
    return add(color, scale({ x: 0.5, y: 0.5, z: 0.5 }, weight));
  },
  () => [nearestHit, directLight, materialAt, vectorAt, add, subtract, scale, dot, normalize],
);

export const tracePixel = kernel(
  function tracePixel(x: number, y: number, frame: Frame): void {
    const { view, offsets, samples } = frame;
    let sum = { x: 0, y: 0, z: 0 };
    for (let sample = 0; sample < samples; sample++) {
      const right = scale(vectorAt(view, 6), x + offsets[2 * sample]);
      const down = scale(vectorAt(view, 9), y + offsets[2 * sample + 1]);
      const color = traceRay(frame, vectorAt(view, 0), normalize(add(vectorAt(view, 3), add(right, down))));
      // Clamping each sample keeps the edges of highlights smooth.
      sum = add(sum, { x: Math.min(color.x, 1), y: Math.min(color.y, 1), z: Math.min(color.z, 1) });
    }
    const red = ((255 * sum.x) / samples) | 0;
    const green = ((255 * sum.y) / samples) | 0;
    const blue = ((255 * sum.z) / samples) | 0;
    frame.pixels[y * frame.width + x] = red | (green << 8) | (blue << 16) | (255 << 24);
  },
  () => [traceRay, vectorAt, add, scale, normalize],
);
