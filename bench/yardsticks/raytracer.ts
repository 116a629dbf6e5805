import { packScene } from '../../src/workloads/raytracer/pack-scene.js';
import type { Scene } from '../../src/workloads/raytracer/scene.js';
import { createPass } from './pass.js';
import source from './raytracer.wgsl?raw';

const rowsOf = (numbers: Float32Array, size: number): number[][] =>
  Array.from({ length: numbers.length / size }, (_, row) => [...numbers.subarray(row * size, (row + 1) * size)]);

/** Hand-written WGSL for the ray tracer, at one sample a pixel. The scene needs a shape and a light. */
export async function raytracerYardstick(device: GPUDevice, scene: Scene, width: number, height: number) {
  const world = packScene(scene, Math.min(width, height));
  const uniform = Float32Array.from([
    ...rowsOf(world.view.subarray(0, 12), 3).flatMap((vector) => [...vector, 0]),
    ...world.view.subarray(12),
    ...world.shapes,
    ...rowsOf(world.materials, 8).flatMap((row) => [...row.slice(0, 3), row[6], ...row.slice(3, 6), row[7]]),
    ...rowsOf(world.lights, 3).flatMap((vector) => [...vector, 0]),
  ]);
  const pass = await createPass(device, {
    source,
    entryPoint: 'main',
    constants: {
      WIDTH: width,
      HEIGHT: height,
      SPHERES: world.sphereCount,
      OBJECTS: world.objectCount,
      LIGHTS: world.lightCount,
      MAX_DEPTH: world.maxDepth,
    },
    uniform,
    storage: [4 * width * height],
    groups: [Math.ceil(width / 16), Math.ceil(height / 8)],
  });
  return { render: () => pass.run((output) => new Uint8ClampedArray(output.slice(0))), dispose: pass.dispose };
}
