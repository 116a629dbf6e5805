import { checkFields, checkNumber, checkWhole, mismatch } from '../checks.js';
import type { World } from './kernel.js';
import { cross, dot, normalize, scale, subtract, vectorAt, type Vector } from './vector.js';

/** Every ray is tested against every object, so larger scenes would take minutes. */
const MAX_SHAPES = 4096;
const MAX_LIGHTS = 64;
const MAX_DEPTH = 16;
/** Keeps every distance in a scene below the one that the kernel takes for a miss. */
const MAX_COORDINATE = 1e6;
/** The highlights that the kernel skips, at 1e-7 of their peak, then stay below one level. */
const MAX_BRIGHTNESS = 100;
const MAX_ROUGHNESS = 1e5;
const MIN_LENGTH = 1e-6;

const BLACK = [0, 0, 0];
const DEFAULT_FIELD_OF_VIEW = (2 * Math.atan(0.375) * 180) / Math.PI;
const SCENE_FIELDS = ['version', 'camera', 'spheres', 'planes', 'lights', 'background', 'maxDepth', 'reflectionOffset'];

/** Checks a scene, naming any field that is wrong, and lays it out for a picture whose shorter side is `side` pixels. */
export function packScene(value: unknown, side: number): World {
  checkVersion(value);
  const scene = checkFields('scene', value, SCENE_FIELDS);
  const spheres = list('scene.spheres', scene.spheres, MAX_SHAPES, packSphere);
  const objects = [...spheres, ...list('scene.planes', scene.planes, MAX_SHAPES, packPlane)];
  const lights = list('scene.lights', scene.lights, MAX_LIGHTS, packLight);
  return {
    shapes: new Float32Array(objects.flatMap((object) => object.shape)),
    materials: new Float32Array(objects.flatMap((object) => object.surface)),
    lights: new Float32Array(lights.flat()),
    view: new Float32Array([
      ...packCamera('scene.camera', scene.camera, side),
      ...color('scene.background', scene.background ?? BLACK),
      checkNumber('scene.reflectionOffset', scene.reflectionOffset ?? 0, 0, 1),
    ]),
    sphereCount: spheres.length,
    objectCount: objects.length,
    lightCount: lights.length,
    maxDepth: checkWhole('scene.maxDepth', scene.maxDepth ?? 5, 0, MAX_DEPTH),
  };
}

/** Comes first, since another version would have other fields. */
function checkVersion(scene: unknown): void {
  if (typeof scene !== 'object' || scene === null || Array.isArray(scene)) return;
  const { version } = scene as { version?: unknown };
  if (version !== 1) throw new RangeError(mismatch('scene.version', '1 for this release of Tandem', version));
}

function list<T>(name: string, value: unknown, limit: number, pack: (name: string, item: unknown) => T): T[] {
  if (value === undefined) return [];
  if (!Array.isArray(value)) throw new TypeError(mismatch(name, 'a list', value));
  if (value.length > limit) throw new RangeError(mismatch(name, `a list of at most ${limit}`, value));
  return Array.from(value, (item, index) => pack(`${name}[${index}]`, item));
}

function triple(name: string, value: unknown, min: number, max: number): number[] {
  if (!Array.isArray(value) || value.length !== 3) throw new TypeError(mismatch(name, 'a list of 3 numbers', value));
  return Array.from(value, (part, index) => checkNumber(`${name}[${index}]`, part, min, max));
}

const point = (name: string, value: unknown) => triple(name, value, -MAX_COORDINATE, MAX_COORDINATE);
const color = (name: string, value: unknown) => triple(name, value, 0, MAX_BRIGHTNESS);
const length = (vector: Vector) => Math.sqrt(dot(vector, vector));
const parts = ({ x, y, z }: Vector) => [x, y, z];

function packSphere(name: string, value: unknown) {
  const { center, radius, surface } = checkFields(name, value, ['center', 'radius', 'surface']);
  return {
    shape: [...point(`${name}.center`, center), checkNumber(`${name}.radius`, radius, MIN_LENGTH, MAX_COORDINATE) ** 2],
    surface: packSurface(`${name}.surface`, surface),
  };
}

function packPlane(name: string, value: unknown) {
  const plane = checkFields(name, value, ['normal', 'offset', 'surface']);
  const normal = vectorAt(point(`${name}.normal`, plane.normal), 0);
  if (length(normal) < MIN_LENGTH) throw new RangeError(`${name}.normal must have a direction, but is zero.`);
  const offset = checkNumber(`${name}.offset`, plane.offset, -MAX_COORDINATE, MAX_COORDINATE);
  return {
    shape: [...parts(normalize(normal)), offset / length(normal)],
    surface: packSurface(`${name}.surface`, plane.surface),
  };
}

function packSurface(name: string, value: unknown): number[] {
  if (typeof value === 'object' && value !== null && ('even' in value || 'odd' in value)) {
    const { even, odd } = checkFields(name, value, ['even', 'odd']);
    return [...packMaterial(`${name}.even`, even), ...packMaterial(`${name}.odd`, odd)];
  }
  const material = packMaterial(name, value);
  return [...material, ...material];
}

function packMaterial(name: string, value: unknown): number[] {
  const material = checkFields(name, value, ['diffuse', 'specular', 'reflect', 'roughness']);
  return [
    ...color(`${name}.diffuse`, material.diffuse),
    ...color(`${name}.specular`, material.specular ?? BLACK),
    checkNumber(`${name}.reflect`, material.reflect ?? 0, 0, 1),
    checkNumber(`${name}.roughness`, material.roughness ?? 50, 0, MAX_ROUGHNESS),
  ];
}

function packLight(name: string, value: unknown): number[] {
  const light = checkFields(name, value, ['position', 'color']);
  return [...point(`${name}.position`, light.position), ...color(`${name}.color`, light.color)];
}

function packCamera(name: string, value: unknown, side: number): number[] {
  const camera = checkFields(name, value, ['eye', 'target', 'fieldOfView']);
  const eye = point(`${name}.eye`, camera.eye);
  const gaze = subtract(vectorAt(point(`${name}.target`, camera.target), 0), vectorAt(eye, 0));
  if (length(gaze) < MIN_LENGTH) throw new RangeError(`${name}.target must differ from ${name}.eye.`);
  const degrees = checkNumber(`${name}.fieldOfView`, camera.fieldOfView ?? DEFAULT_FIELD_OF_VIEW, 0.1, 179);
  // One size for both axes keeps spheres round in any picture.
  const pixelSize = (2 * Math.tan((degrees * Math.PI) / 360)) / side;
  const forward = normalize(gaze);
  const level = cross(forward, { x: 0, y: -1, z: 0 });
  const right = length(level) < MIN_LENGTH ? { x: 1, y: 0, z: 0 } : normalize(level);
  return [...eye, ...[forward, scale(right, pixelSize), scale(cross(right, forward), pixelSize)].flatMap(parts)];
}
