export { render, type Picture, type RenderOptions } from './render.js';
export type { Camera, Checkerboard, Color, Light, Material, Plane, Point, Scene, Sphere, Surface } from './scene.js';
export { bouncingScene, classicScene } from './standard-scenes.js';
