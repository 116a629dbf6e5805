import { checkNumber } from '../checks.js';
import type { Color, Material, Plane, Scene } from './scene.js';

const BOUNCE_SECONDS = 3;

function shiny(specular: number): Material {
  return { diffuse: [1, 1, 1], specular: [specular, specular, specular], reflect: 0.7, roughness: 250 };
}

function floor(dark: Color, darkReflect: number): Plane {
  const square = (diffuse: Color, reflect: number): Material => ({
    diffuse,
    specular: [1, 1, 1],
    reflect,
    roughness: 150,
  });
  return { normal: [0, 1, 0], offset: 0, surface: { even: square(dark, darkReflect), odd: square([1, 1, 1], 0.1) } };
}

/** The still scene of Luke Hoban's ray tracer, as in the TypeScript samples. */
export function classicScene(): Scene {
  return {
    version: 1,
    camera: { eye: [3, 2, 4], target: [-1, 0.5, 0] },
    spheres: [
      { center: [0, 1, -0.25], radius: 1, surface: shiny(0.5) },
      { center: [-1, 0.5, 1.5], radius: 0.5, surface: shiny(0.5) },
    ],
    planes: [floor([0, 0, 0], 0.7)],
    lights: [
      { position: [-2, 2.5, 0], color: [0.49, 0.07, 0.07] },
      { position: [1.5, 2.5, 1.5], color: [0.07, 0.07, 0.49] },
      { position: [1.5, 2.5, -1.5], color: [0.07, 0.49, 0.071] },
      { position: [0, 3.5, 0], color: [0.21, 0.21, 0.35] },
    ],
  };
}

/** The scene of .NET's parallel ray tracer sample, `seconds` into its animation. The ball lands every three seconds. */
export function bouncingScene(seconds = 0): Scene {
  checkNumber('seconds', seconds, -Number.MAX_VALUE);
  const height = 0.5 + 0.8 * Math.abs(Math.sin((Math.PI * seconds) / BOUNCE_SECONDS));
  return {
    version: 1,
    camera: { eye: [2.75, 2, 3.75], target: [-0.6, 0.5, 0] },
    spheres: [
      { center: [-0.5, height, 1.5], radius: 0.5, surface: shiny(0.25) },
      { center: [0, 1, -0.25], radius: 1, surface: shiny(0.5) },
    ],
    planes: [floor([0.02, 0, 0.14], 0.5)],
    lights: [
      { position: [-2, 2.5, 0], color: [0.5, 0.45, 0.41] },
      { position: [2, 4.5, 2], color: [0.99, 0.95, 0.8] },
    ],
    reflectionOffset: 0.001,
  };
}
