import type { Task } from 'tandem-compute';
import { bouncingScene, type Scene } from 'tandem-compute/raytracer';
import type { Page } from '../shell/router.js';
import { Runner } from '../shell/runner.js';
import { Timeline } from '../shell/timeline.js';
import { button, checkbox, figures, row, segmented, select } from '../ui/controls.js';
import { download, h, pageOf, problemBox } from '../ui/dom.js';
import { compact, duration } from '../ui/format.js';
import { nextFrame } from '../ui/waiting.js';
import { draw } from './draw.js';
import { galleryScene } from './gallery-scene.js';
import { Meter } from './meter.js';
import { Orbit } from './orbit.js';
import { Screen, type Band } from './screen.js';
import { callFor, settingsPanel, type Settings } from './settings.js';

const SAMPLES = [4, 16, 64].map((count) => [`${count} rays per pixel`, count] as const);
/** Figures that change on every frame cannot be read. */
const FIGURES_EVERY_MS = 250;

/** A preview draws frames only while the view is out of date. */
type Activity = 'idle' | 'preview' | 'animation' | 'still';

class RayTracerPage implements Page {
  readonly #screen = new Screen();
  readonly #timeline = new Timeline();
  readonly #meter = new Meter();
  readonly #problem = problemBox();
  readonly #runner = new Runner((error) => {
    this.#problem.show(error);
    this.#setActivity('idle');
  });
  readonly #orbit = new Orbit(this.#screen.canvas, {
    move: () => this.#redraw(),
    rest: () => this.#isStill && this.#start(),
  });

  readonly #mode = segmented('Scene', { animation: 'Animation', still: 'Still' }, 'animation', () => this.#start());
  readonly #settings = settingsPanel(() => this.#settingsChanged());
  readonly #samples = select('Antialiasing', SAMPLES, 0, () => this.#start());
  readonly #threads = checkbox('Show threads', false, () => this.#retint());
  readonly #toggle = button('Stop', () => (this.#isRunning ? this.#runner.cancel() : this.#start()), 'primary');
  readonly #save = button('Save PNG', () => this.#screen.canvas.toBlob((png) => png && download('tandem.png', png)));
  readonly #call = h('pre', { class: 'call' }, callFor(this.#settings.current));
  readonly #progress = h('progress', { value: 0, 'aria-label': 'Rows finished' });
  readonly #liveFigures = figures({
    fps: 'Frames per second',
    time: 'Time to draw',
    speedUp: 'Speed-up over sequential',
    path: 'Running as',
  });
  readonly #stillFigures = figures({ rays: 'Camera rays', time: 'Time to draw', path: 'Ran as' });

  #activity: Activity = 'idle';
  #outdated = false;
  #seconds = 0;
  #bands: Band[] = [];

  readonly element = pageOf(
    'One function, every core and the GPU',
    'This ray tracer is one JavaScript kernel. Tandem compiles it to Wasm SIMD and WGSL. Switch backends while it runs.',
    h(
      'div',
      { class: 'split' },
      h(
        'section',
        { class: 'card stage' },
        h(
          'div',
          { class: 'frame' },
          this.#screen.canvas,
          h('span', { class: 'hint' }, 'Drag to orbit'),
          this.#progress,
        ),
        this.#problem.element,
        this.#liveFigures.element,
        this.#stillFigures.element,
      ),
      h(
        'section',
        { class: 'card panel', 'aria-label': 'Controls' },
        row(this.#toggle, this.#save),
        this.#mode.element,
        ...this.#settings.elements,
        this.#samples.element,
        this.#threads.element,
        this.#call,
      ),
    ),
    this.#timeline.element,
  );

  enter(): void {
    if (!this.#isStill && matchMedia('(prefers-reduced-motion: reduce)').matches) this.#redraw();
    else this.#start();
  }

  leave(): void {
    this.#runner.cancel();
  }

  get #isStill(): boolean {
    return this.#mode.value === 'still';
  }

  get #isRunning(): boolean {
    return this.#activity === 'animation' || this.#activity === 'still';
  }

  #setActivity(activity: Activity): void {
    this.#activity = activity;
    if (activity !== 'idle') this.#problem.show();
    this.#toggle.textContent = this.#isRunning ? 'Stop' : 'Start';
    this.#save.disabled = activity === 'still';
    this.#liveFigures.element.hidden = this.#isStill;
    for (const part of [this.#stillFigures.element, this.#samples.element, this.#progress])
      part.hidden = !this.#isStill;
    this.#showCall();
  }

  #showCall(): void {
    this.#call.textContent = callFor(this.#settings.current, this.#isStill ? this.#samples.value : 1);
  }

  #start(): void {
    this.#setActivity(this.#mode.value);
    this.#runner.start((task) => (this.#isStill ? this.#drawStill(task) : this.#animate(task)));
  }

  #redraw(): void {
    this.#outdated = true;
    if (this.#activity === 'animation' || this.#activity === 'preview') return;
    this.#setActivity('preview');
    this.#runner.start((task) => this.#animate(task));
  }

  #settingsChanged(): void {
    this.#showCall();
    if (this.#isStill) this.#start();
    else this.#redraw();
  }

  #retint(): void {
    if (this.#isStill) this.#screen.show(this.#bands, this.#threads.value);
    else this.#redraw();
  }

  #draw(scene: Scene, settings: Settings, samples: number, parent: Task, onBand?: (band: Band) => void) {
    const { width, height } = settings;
    const frame = { width, height, samples, pixels: this.#screen.bufferFor(width, height) };
    this.#bands = [];
    const keep = (band: Band) => {
      this.#bands.push(band);
      onBand?.(band);
    };
    return draw({ scene, frame, settings, parent, timeline: this.#timeline, onBand: keep });
  }

  /** Each frame is a child of the one task, and reads the controls afresh. */
  async #animate(task: Task): Promise<void> {
    let measured: Settings | undefined;
    let figuresAt = 0;
    let before = performance.now();
    while (this.#activity === 'animation' || this.#outdated) {
      this.#outdated = false;
      const settings = this.#settings.current;
      const now = performance.now();
      if (this.#activity === 'animation') this.#seconds += (now - before) / 1000;
      before = now;

      const scene = this.#orbit.view(this.#isStill ? galleryScene() : bouncingScene(this.#seconds));
      const repaint = nextFrame(task.signal);
      const [{ ms, path }] = await Promise.all([this.#draw(scene, settings, 1, task), repaint]);
      task.signal.throwIfAborted();
      this.#screen.show(this.#bands, this.#threads.value);
      if (this.#isStill) continue;

      if (settings !== measured) this.#meter.reset();
      this.#meter.addFrame(ms);
      this.#meter.probe(scene);
      if (settings !== measured || now - figuresAt > FIGURES_EVERY_MS) {
        this.#showFigures(settings, path);
        figuresAt = now;
      }
      measured = settings;
    }
    // A change that comes before the task's continuation must start a new preview.
    this.#activity = 'idle';
  }

  #showFigures({ engine, width, height }: Settings, path: string): void {
    const fps = this.#activity === 'animation' ? this.#meter.framesPerSecond : undefined;
    const speedUp = engine === 'sequential' ? 1 : this.#meter.speedUp(width * height);
    this.#liveFigures.show({
      fps: fps?.toFixed(fps < 10 ? 1 : 0),
      time: duration(this.#meter.frameMs),
      speedUp: speedUp === undefined ? undefined : speedUp.toFixed(speedUp < 1 ? 2 : 1) + '×',
      path,
    });
  }

  async #drawStill(task: Task): Promise<void> {
    const settings = this.#settings.current;
    const samples = this.#samples.value;
    const rays = compact(settings.width * settings.height * samples);
    Object.assign(this.#progress, { max: settings.height, value: 0 });
    this.#stillFigures.show({ rays });
    this.#screen.dim();
    const { ms, path } = await this.#draw(this.#orbit.view(galleryScene()), settings, samples, task, (band) => {
      this.#screen.show([band], this.#threads.value);
      this.#progress.value += band.to - band.from;
    });
    this.#stillFigures.show({ rays, time: duration(ms), path });
  }
}

export const createPage = (): Page => new RayTracerPage();
