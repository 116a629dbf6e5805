// A small ray tracer as a query over rows. Rows arrive as they finish, in any order, ready to be painted.
import { closure, parallel } from 'tandem-compute';

type Vector = [number, number, number];

const [width, height] = [72, 24];
const light: Vector = [-0.48, 0.8, -0.36];
const spheres: { centre: Vector; radius: number }[] = [
  { centre: [-0.9, 0, 4], radius: 1 },
  { centre: [1.2, -0.3, 3.5], radius: 0.7 },
  { centre: [0, -1001, 4], radius: 1000 },
];

const dot = (a: Vector, b: Vector) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const along = (from: Vector, way: Vector, t: number): Vector => [
  from[0] + t * way[0],
  from[1] + t * way[1],
  from[2] + t * way[2],
];

/** Where a ray first meets a sphere, and the normal there. */
const cast = closure(
  (origin: Vector, way: Vector) => {
    let nearest = Infinity;
    let hit: { point: Vector; normal: Vector } | undefined;
    for (const { centre, radius } of spheres) {
      const toCentre = along(centre, origin, -1);
      const [a, b] = [dot(way, way), dot(toCentre, way)];
      const t = (b - Math.sqrt(b * b - a * (dot(toCentre, toCentre) - radius * radius))) / a;
      if (!(t > 1e-6 && t < nearest)) continue;
      const point = along(origin, way, (nearest = t));
      hit = { point, normal: along([0, 0, 0], along(point, centre, -1), 1 / radius) };
    }
    return hit;
  },
  () => [spheres, dot, along],
);

const traceRow = closure(
  (y: number) => {
    let text = '';
    for (let x = 0; x < width; x++) {
      // A character is twice as high as it is wide.
      const hit = cast([0, 0, 0], [(x - width / 2) / height / 2.5, (height / 2 - y) / height / 1.25, 1]);
      const brightness = hit && !cast(hit.point, light) ? Math.max(0, dot(hit.normal, light)) : 0;
      text += hit ? '.:-=+*#%@'[Math.round(brightness * 8)] : ' ';
    }
    return { y, text };
  },
  () => [width, height, light, cast, dot],
);

const picture: string[] = [];
for await (const { y, text } of parallel.range(0, height, { merge: 'none' }).unordered().map(traceRow))
  picture[y] = text;
console.log(picture.join('\n'));
