import { kernel } from 'tandem-compute';

export interface Vector {
  x: number;
  y: number;
  z: number;
}

export const vectorAt = (array: ArrayLike<number>, at: number): Vector => ({
  x: array[at],
  y: array[at + 1],
  z: array[at + 2],
});
export const add = (a: Vector, b: Vector): Vector => ({ x: a.x + b.x, y: a.y + b.y, z: a.z + b.z });
export const subtract = (a: Vector, b: Vector): Vector => ({ x: a.x - b.x, y: a.y - b.y, z: a.z - b.z });
export const multiply = (a: Vector, b: Vector): Vector => ({ x: a.x * b.x, y: a.y * b.y, z: a.z * b.z });
export const scale = (a: Vector, by: number): Vector => ({ x: a.x * by, y: a.y * by, z: a.z * by });
export const dot = (a: Vector, b: Vector): number => a.x * b.x + a.y * b.y + a.z * b.z;
export const cross = (a: Vector, b: Vector): Vector => ({
  x: a.y * b.z - a.z * b.y,
  y: a.z * b.x - a.x * b.z,
  z: a.x * b.y - a.y * b.x,
});
export const normalize = kernel(
  (a: Vector): Vector => scale(a, 1 / Math.sqrt(dot(a, a))),
  () => [scale, dot],
);
