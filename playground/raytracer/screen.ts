import { h } from '../ui/dom.js';

/** Rows that one worker or device drew. */
export interface Band {
  from: number;
  to: number;
  hue: number;
}

const SATURATION = 0.9;
/** A pixel's lightness is its largest channel plus its smallest, over this. */
const FULL_LIGHTNESS = 510;

const palettes = new Map<number, Uint32Array>();

/** The tinted pixel for each lightness, as in .NET's sample: the hue is the thread's, and black is tinted too. */
function paletteOf(hue: number): Uint32Array {
  const known = palettes.get(hue);
  if (known) return known;
  const bytes = new Uint8ClampedArray(4 * (FULL_LIGHTNESS + 1));
  for (let level = 0; level <= FULL_LIGHTNESS; level++) {
    const lightness = 0.25 + level / FULL_LIGHTNESS / 2;
    const channel = (offset: number) => {
      const sector = (offset + hue / 30) % 12;
      const side = Math.max(-1, Math.min(sector - 3, 9 - sector, 1));
      return 255 * (lightness - SATURATION * Math.min(lightness, 1 - lightness) * side);
    };
    bytes.set([channel(0), channel(8), channel(4), 255], 4 * level);
  }
  const palette = new Uint32Array(bytes.buffer);
  palettes.set(hue, palette);
  return palette;
}

/** The canvas and its two buffers, which every frame of one size reuses. */
export class Screen {
  readonly canvas = h('canvas', {
    class: 'picture orbit',
    tabindex: 0,
    role: 'img',
    'aria-label': 'Ray-traced picture. Drag it or use the arrow keys to orbit.',
  });
  readonly #context = this.canvas.getContext('2d')!;
  /** What the tracer draws into. It is lent to the tracer, so tinting needs the second buffer. */
  #traced = new ImageData(1, 1);
  #tinted = new ImageData(1, 1);

  bufferFor(width: number, height: number): Uint8ClampedArray {
    if (this.#traced.width !== width || this.#traced.height !== height) {
      this.#traced = new ImageData(width, height);
      this.#tinted = new ImageData(width, height);
    }
    return this.#traced.data;
  }

  show(bands: readonly Band[], tint: boolean): void {
    const { width, height } = this.#traced;
    if (this.canvas.width !== width || this.canvas.height !== height) Object.assign(this.canvas, { width, height });
    for (const band of bands) {
      if (tint) this.#tint(band);
      this.#context.putImageData(tint ? this.#tinted : this.#traced, 0, 0, 0, band.from, width, band.to - band.from);
    }
  }

  /** Fades the old picture, so that new rows stand out as they arrive. */
  dim(): void {
    this.#context.fillStyle = 'rgb(0 0 0 / 70%)';
    this.#context.fillRect(0, 0, this.canvas.width, this.canvas.height);
  }

  #tint({ from, to, hue }: Band): void {
    const { data, width } = this.#traced;
    const palette = paletteOf(hue);
    const cells = new Uint32Array(this.#tinted.data.buffer);
    for (let cell = from * width; cell < to * width; cell++) {
      const red = data[4 * cell];
      const green = data[4 * cell + 1];
      const blue = data[4 * cell + 2];
      cells[cell] = palette[Math.max(red, green, blue) + Math.min(red, green, blue)];
    }
  }
}
