import type { Color, Material, Scene, Sphere } from 'tandem-compute/raytracer';

const MARBLES = 34;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const COLORS: Color[] = [
  [0.95, 0.2, 0.18],
  [0.1, 0.45, 0.95],
  [1, 0.68, 0.1],
  [0.05, 0.7, 0.5],
  [0.85, 0.2, 0.65],
  [0.9, 0.9, 0.92],
];

const glossy = (diffuse: Color, reflect: number): Material => ({
  diffuse,
  specular: [0.9, 0.9, 0.9],
  reflect,
  roughness: 180,
});

/** Marbles lie as seeds do in a sunflower, which keeps them apart. */
function marble(index: number): Sphere {
  const distance = 0.62 * Math.sqrt(index + 6);
  const angle = index * GOLDEN_ANGLE;
  const radius = 0.2 + 0.055 * ((index * 3) % 5);
  return {
    center: [distance * Math.cos(angle), radius, distance * Math.sin(angle)],
    radius,
    surface: glossy(COLORS[index % COLORS.length], 0.16),
  };
}

/** The still picture: a mirror ball among marbles. */
export function galleryScene(): Scene {
  const mirror: Sphere = { center: [0, 1.15, 0], radius: 1.15, surface: glossy([0.04, 0.04, 0.05], 0.85) };
  const tiles = {
    even: { diffuse: [0.2, 0.22, 0.28], reflect: 0.3 },
    odd: { diffuse: [0.62, 0.63, 0.68], reflect: 0.2 },
  } as const;
  return {
    version: 1,
    camera: { eye: [5.2, 2.9, 5.6], target: [0, 0.55, 0], fieldOfView: 34 },
    background: [0.24, 0.34, 0.56],
    spheres: [mirror, ...Array.from({ length: MARBLES }, (_, index) => marble(index))],
    planes: [{ normal: [0, 1, 0], offset: 0, surface: tiles }],
    lights: [
      { position: [1, 8, 7], color: [0.7, 0.64, 0.55] },
      { position: [8, 5, -2], color: [0.25, 0.3, 0.42] },
      { position: [-6, 6, -3], color: [0.26, 0.2, 0.22] },
    ],
    maxDepth: 4,
    reflectionOffset: 0.001,
  };
}
