/** x, y and z, with y upward. */
export type Point = readonly [number, number, number];
/** Red, green and blue, where 1 is full brightness. */
export type Color = readonly [number, number, number];

export interface Material {
  diffuse: Color;
  /** The colour of highlights. Default black. */
  specular?: Color;
  /** The share of the mirror image that is added, from 0 to 1. Default 0. */
  reflect?: number;
  /** The exponent of highlights: larger is tighter. Default 50. */
  roughness?: number;
}

/** Unit squares along x and z. A square is odd when ⌊x⌋ + ⌊z⌋ is. */
export interface Checkerboard {
  even: Material;
  odd: Material;
}

export type Surface = Material | Checkerboard;

export interface Sphere {
  center: Point;
  radius: number;
  surface: Surface;
}

/** The points p where normal · p + offset = 0. It is seen only from the side that `normal` points to. */
export interface Plane {
  normal: Point;
  offset: number;
  surface: Surface;
}

/** A point light that does not fade with distance. */
export interface Light {
  position: Point;
  color: Color;
}

export interface Camera {
  eye: Point;
  target: Point;
  /** Degrees across the shorter side of the picture. Default about 41.1. */
  fieldOfView?: number;
}

/** Plain data, which survives `JSON.stringify`. */
export interface Scene {
  version: 1;
  camera: Camera;
  spheres: Sphere[];
  planes: Plane[];
  lights: Light[];
  /** What a ray that hits nothing sees. Default black. */
  background?: Color;
  /** How many reflections are followed. Default 5. */
  maxDepth?: number;
  /** How far from its surface a reflected ray starts. Default 0. */
  reflectionOffset?: number;
}
