import type { Scene } from 'tandem-compute/raytracer';
import { renderSequential } from '../../bench/baselines/raytracer.js';
import { median } from '../ui/format.js';

const RECENT_FRAMES = 15;
/** Sequential speed is measured on a copy of the view that is small enough not to hold up a frame. */
const PROBE = { width: 128, height: 72, pixels: new Uint8ClampedArray(128 * 72 * 4) };
const PROBE_EVERY_MS = 1000;
/** The first probes run before the JavaScript engine has optimised the tracer, and would flatter Tandem. */
const PROBES = 8;

/** Times the recent frames, against sequential JavaScript on the same view. */
export class Meter {
  #frames: { ms: number; shownAt: number }[] = [];
  #probes: number[] = [];
  #probedAt = 0;

  /** Forgets frames that were drawn with other settings. */
  reset(): void {
    this.#frames = [];
  }

  addFrame(ms: number): void {
    this.#frames = [...this.#frames, { ms, shownAt: performance.now() }].slice(-RECENT_FRAMES);
  }

  /** Call between frames, while the workers are idle. */
  probe(scene: Scene): void {
    const start = performance.now();
    if (this.#probes.length === PROBES && start - this.#probedAt < PROBE_EVERY_MS) return;
    renderSequential(scene, PROBE);
    this.#probedAt = performance.now();
    this.#probes = [...this.#probes, this.#probedAt - start].slice(-PROBES);
  }

  get frameMs(): number {
    return median(this.#frames.map(({ ms }) => ms));
  }

  get framesPerSecond(): number | undefined {
    const frames = this.#frames;
    return frames.length < 2 ? undefined : (1000 * (frames.length - 1)) / (frames.at(-1)!.shownAt - frames[0].shownAt);
  }

  /** Sequential JavaScript is given its best recent time. */
  speedUp(pixels: number): number | undefined {
    if (this.#probes.length < PROBES) return undefined;
    return (Math.min(...this.#probes) * pixels) / (PROBE.width * PROBE.height) / this.frameMs;
  }
}
