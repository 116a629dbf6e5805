import type { Task } from 'tandem-compute';
import { kmeans, type KMeansIteration } from 'tandem-compute/kmeans';
import { labelsCsv } from '../../src/table/labels.js';
import { backendChoice, BACKENDS } from '../shell/backends.js';
import type { Page } from '../shell/router.js';
import { Runner } from '../shell/runner.js';
import { Timeline } from '../shell/timeline.js';
import { LineChart, roundTicks } from '../ui/chart.js';
import { button, figures, row, slider } from '../ui/controls.js';
import { download, h, pageOf, problemBox } from '../ui/dom.js';
import { compact, duration, median, pathsOf, rounded, whole } from '../ui/format.js';
import { sleep, until } from '../ui/waiting.js';
import { BLOBS } from './points.js';
import { Scatter } from './scatter.js';
import { Source } from './source.js';

/** A run waits this long after each iteration, so that the eye can follow the centroids. */
const PACE_MS = 60;

class KMeansPage implements Page {
  readonly #scatter = new Scatter();
  readonly #timeline = new Timeline(true);
  readonly #chart = new LineChart('Inertia at each iteration');
  readonly #problem = problemBox();
  readonly #runner = new Runner((error) => {
    this.#problem.show(error);
    this.#setPlaying(false);
  });
  readonly #source = new Source(() => this.#restart(true));
  readonly #k = slider('Clusters (k)', { min: 1, max: 32, value: BLOBS }, () => this.#restart(true));
  readonly #backend = backendChoice(BACKENDS, () => this.#restart(true));
  readonly #toggle = button('Run', () => (this.#playing ? this.#setPlaying(false) : this.#advance(true)), 'primary');
  readonly #download = button('Download labels', () => this.#saveLabels?.());
  readonly #figures = figures({
    iteration: 'Iteration',
    inertia: 'Inertia',
    time: 'Time per iteration',
    path: 'Ran as',
  });

  #seed = 0;
  #playing = false;
  #resume: (() => void) | undefined;
  #saveLabels: (() => void) | undefined;
  #listeners: AbortController | undefined;

  readonly element = pageOf(
    'Cluster millions of points, or your own',
    'Each k-means iteration is one kernel, and the points stay on the device between iterations.',
    h(
      'div',
      { class: 'split' },
      h(
        'section',
        { class: 'card stage' },
        this.#problem.element,
        this.#scatter.element,
        this.#figures.element,
        h('div', { class: 'convergence' }, this.#chart.element),
      ),
      h(
        'section',
        { class: 'card panel', 'aria-label': 'Controls' },
        row(
          this.#toggle,
          button('Step', () => this.#advance(false)),
          button('Reseed', () => this.#reseed()),
        ),
        this.#backend.element,
        this.#k.element,
        this.#source.element,
        this.#download,
      ),
    ),
    this.#timeline.element,
  );

  enter(): void {
    this.#acceptDrops((this.#listeners = new AbortController()).signal);
    if (!this.#saveLabels) this.#restart(true);
  }

  leave(): void {
    this.#listeners?.abort();
    this.#runner.cancel();
  }

  #acceptDrops(signal: AbortSignal): void {
    const onDrag = (event: DragEvent) => {
      event.preventDefault();
      this.element.classList.toggle('dragging', event.type === 'dragover');
      const file = event.type === 'drop' && event.dataTransfer?.files[0];
      if (file) void this.#source.open(file);
    };
    for (const type of ['dragover', 'dragleave', 'drop'] as const) addEventListener(type, onDrag, { signal });
  }

  #setPlaying(playing: boolean): void {
    this.#playing = playing;
    this.#toggle.textContent = playing ? 'Pause' : 'Run';
  }

  #reseed(): void {
    this.#seed++;
    this.#restart(this.#playing);
  }

  /** Goes on by one iteration, or to the end. */
  #advance(playing: boolean): void {
    if (!this.#runner.busy) return this.#restart(playing);
    this.#setPlaying(playing);
    this.#resume?.();
  }

  #restart(playing: boolean): void {
    this.#setPlaying(playing);
    this.#saveLabels = undefined;
    this.#download.disabled = true;
    this.#problem.show();
    this.#figures.show({});
    this.#chartInertia([]);
    this.#runner.start((task) => this.#timeline.record((flush) => this.#cluster(task, flush)));
  }

  async #cluster(parent: Task, flushTimeline: () => void): Promise<void> {
    const points = await this.#source.points(parent);
    this.#scatter.reset(points);
    const inertias: number[] = [];
    const times: number[] = [];
    // The first iteration cannot be timed apart from the seeding before it.
    let resumedAt: number | undefined;
    const time = () => (times.length > 0 ? duration(median(times)) : undefined);

    const onIteration = async ({ iteration, inertia, centroids }: KMeansIteration) => {
      if (parent.signal.aborted) return;
      if (resumedAt) times.push(performance.now() - resumedAt);
      flushTimeline();
      inertias.push(inertia);
      this.#chartInertia(inertias);
      this.#scatter.moveCentroids(centroids);
      this.#figures.show({
        iteration: whole(iteration),
        inertia: amount(inertia),
        time: time(),
        path: pathsOf(task.report) || undefined,
      });
      if (this.#playing) await sleep(PACE_MS, parent.signal);
      if (!this.#playing) await until(parent.signal, (resume) => (this.#resume = resume));
      resumedAt = performance.now();
    };
    const options = { k: this.#k.value, dimensions: points.columns.length, seed: this.#seed, onIteration };
    const task = kmeans(points.values, { ...options, backend: this.#backend.value, parent });
    const { centroids, labels, inertia, iterations, converged } = await task;
    parent.signal.throwIfAborted();

    this.#scatter.moveCentroids(centroids, labels);
    const iteration = `${whole(iterations)}, ${converged ? 'converged' : 'the limit'}`;
    this.#figures.show({ iteration, inertia: amount(inertia), time: time(), path: pathsOf(task.report) });
    this.#saveLabels = () =>
      download('labels.csv', new Blob([...labelsCsv(labels, points.skipped)], { type: 'text/csv' }));
    this.#download.disabled = false;
  }

  #chartInertia(inertias: readonly number[]): void {
    const points = inertias.map((y, at) => ({ x: at + 1, y, title: `Iteration ${at + 1}: ${amount(y)}` }));
    const ticks = points.length > 0 ? roundTicks(Math.min(...inertias), Math.max(...inertias), 3) : [0, 1];
    this.#chart.show(
      { title: 'Iteration', ticks: roundTicks(0, Math.max(10, points.length), 10), format: whole },
      { title: 'Inertia', ticks, format: (value) => (points.length > 0 ? compact(value) : '') },
      [{ color: 'var(--accent)', points }],
    );
  }
}

const amount = (inertia: number) => (inertia < 1000 ? rounded(inertia) : whole(Math.round(inertia)));

export const createPage = (): Page => new KMeansPage();
