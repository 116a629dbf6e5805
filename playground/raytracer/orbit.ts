import type { Scene } from 'tandem-compute/raytracer';

const RADIANS_PER_PIXEL = 0.006;
const PIXELS_PER_KEY = 20;
/** Added to a scene's own elevation, these keep the eye above the floor and short of straight down. */
const TILT = { least: -0.22, most: 1.1 };
const ARROWS: Record<string, [number, number] | undefined> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

/** Turns the camera about its target, by dragging or with the arrow keys. */
export class Orbit {
  #turn = 0;
  #tilt = 0;

  constructor(surface: HTMLElement, on: { move(): void; rest(): void }) {
    let last: PointerEvent | undefined;
    let moved = false;
    const move = (right: number, down: number) => {
      this.#turn += right * RADIANS_PER_PIXEL;
      this.#tilt = Math.min(TILT.most, Math.max(TILT.least, this.#tilt + down * RADIANS_PER_PIXEL));
      moved = true;
      on.move();
    };
    const rest = () => {
      last = undefined;
      if (moved) on.rest();
      moved = false;
    };

    surface.onpointerdown = (event) => {
      last = event;
      surface.setPointerCapture(event.pointerId);
    };
    surface.onpointermove = (event) => {
      if (!last) return;
      move(event.clientX - last.clientX, event.clientY - last.clientY);
      last = event;
    };
    surface.onkeydown = (event) => {
      const arrow = ARROWS[event.key];
      if (!arrow || event.altKey || event.metaKey) return;
      event.preventDefault();
      move(arrow[0] * PIXELS_PER_KEY, arrow[1] * PIXELS_PER_KEY);
    };
    surface.onpointerup = surface.onpointercancel = surface.onkeyup = rest;
  }

  view(scene: Scene): Scene {
    const { eye, target } = scene.camera;
    const [x, y, z] = eye.map((value, axis) => value - target[axis]);
    const distance = Math.hypot(x, y, z);
    const bearing = Math.atan2(x, z) + this.#turn;
    const elevation = Math.asin(y / distance) + this.#tilt;
    const reach = distance * Math.cos(elevation);
    const moved = [
      target[0] + reach * Math.sin(bearing),
      target[1] + distance * Math.sin(elevation),
      target[2] + reach * Math.cos(bearing),
    ] as const;
    return { ...scene, camera: { ...scene.camera, eye: moved } };
  }
}
