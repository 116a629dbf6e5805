import { principalComponents, type Component } from '../../src/table/projection.js';
import { select, type Entries } from '../ui/controls.js';
import { fitCanvas, h } from '../ui/dom.js';
import { plural, whole } from '../ui/format.js';
import type { Points } from './points.js';
import { nearestCentroid, sampleRows } from './sample.js';

type Projection = Component['project'];

const PADDING = 16;
/** Below this, a square looks the same and draws much faster. */
const SMALLEST_ROUND_DOT = 3;
const UNLABELLED = '#8b93a5';
const colorOf = (cluster: number) => `hsl(${(210 + 137.5 * cluster) % 360} 65% ${cluster % 2 ? 54 : 45}%)`;

function axesOf({ values, columns }: Points): Entries<Projection> {
  const plain = columns.map((name, axis): [string, Projection] => [name, (from, start) => from[start + axis]]);
  if (columns.length <= 2) return plain;
  const components = principalComponents(values, columns.length).map(
    ({ share, project }, at) => [`Component ${at + 1} (${Math.round(100 * share)}%)`, project] as const,
  );
  return [...components, ...plain];
}

/** Maps the range of `values` onto the pixels between `from` and `to`. */
function fit(values: Float64Array, from: number, to: number): (value: number) => number {
  const low = values.reduce((a, b) => Math.min(a, b));
  const span = values.reduce((a, b) => Math.max(a, b)) - low;
  return (value) => from + (to - from) * (span ? (value - low) / span : 0.5);
}

/** The points by cluster on two axes, with the path that each centroid has taken. */
export class Scatter {
  readonly #canvas = h('canvas', { class: 'scatter', role: 'img', 'aria-label': 'The points, coloured by cluster' });
  readonly #across = select<Projection>('Horizontal axis', [], 0, () => this.#project());
  readonly #up = select<Projection>('Vertical axis', [], 0, () => this.#project());
  readonly #caption = h('p', { class: 'caption' });
  readonly element = h(
    'div',
    { class: 'plot' },
    h('div', { class: 'axes' }, this.#across.element, this.#up.element, this.#caption),
    this.#canvas,
  );

  #points: Points | undefined;
  #rows: Int32Array = new Int32Array();
  #xs = new Float64Array();
  #ys = new Float64Array();
  #labels: Int32Array | undefined;
  #history: Float32Array[] = [];

  constructor() {
    new ResizeObserver(() => this.#draw()).observe(this.#canvas);
  }

  /** Shows the points without clusters. */
  reset(points: Points): void {
    this.#labels = undefined;
    this.#history = [];
    if (points === this.#points) return this.#draw();
    this.#points = points;
    this.#rows = sampleRows(points);
    const axes = axesOf(points);
    this.#across.offer(axes, 0);
    this.#up.offer(axes, Math.min(1, axes.length - 1));
    const drawn = this.#rows.length < points.rows ? `, ${whole(this.#rows.length)} drawn` : '';
    this.#caption.textContent = `${plural(points.rows, 'row')} × ${plural(points.columns.length, 'column')}${drawn}`;
    this.#project();
  }

  moveCentroids(centroids: Float32Array, labels?: Int32Array): void {
    this.#history.push(centroids);
    this.#labels = this.#rows.map((row) => labels?.[row] ?? nearestCentroid(this.#points!, row, centroids));
    this.#draw();
  }

  #project(): void {
    const { values, columns } = this.#points!;
    const along = (project: Projection) =>
      Float64Array.from(this.#rows, (row) => project(values, row * columns.length));
    this.#xs = along(this.#across.value);
    this.#ys = along(this.#up.value);
    this.#draw();
  }

  #draw(): void {
    if (!this.#points || !this.#canvas.isConnected) return;
    const { context, width, height } = fitCanvas(this.#canvas);
    const left = fit(this.#xs, PADDING, width - PADDING);
    const top = fit(this.#ys, height - PADDING, PADDING);
    const dimensions = this.#points.columns.length;
    const clusters = (this.#history[0]?.length ?? dimensions) / dimensions;

    const size = Math.max(1.2, Math.min(6, 0.45 * Math.sqrt((width * height) / this.#rows.length)));
    context.globalAlpha = 0.7;
    for (let cluster = 0; cluster < clusters; cluster++) {
      context.fillStyle = this.#labels ? colorOf(cluster) : UNLABELLED;
      for (let at = 0; at < this.#rows.length; at++) {
        if (this.#labels && this.#labels[at] !== cluster) continue;
        drawDot(context, left(this.#xs[at]), top(this.#ys[at]), size);
      }
    }

    context.globalAlpha = 1;
    for (let cluster = 0; this.#labels && cluster < clusters; cluster++) {
      const trail = this.#history.map((centroids) => ({
        x: left(this.#across.value(centroids, cluster * dimensions)),
        y: top(this.#up.value(centroids, cluster * dimensions)),
      }));
      drawCentroid(context, trail, colorOf(cluster));
    }
  }
}

function drawDot(context: CanvasRenderingContext2D, x: number, y: number, size: number): void {
  if (size < SMALLEST_ROUND_DOT) return context.fillRect(x - size / 2, y - size / 2, size, size);
  context.beginPath();
  context.arc(x, y, 0.6 * size, 0, 2 * Math.PI);
  context.fill();
}

/** White inside black shows on any colour, in light and in dark. */
function drawCentroid(context: CanvasRenderingContext2D, trail: { x: number; y: number }[], color: string): void {
  const outline = () => {
    Object.assign(context, { strokeStyle: '#14161c', lineWidth: 4 }).stroke();
    Object.assign(context, { strokeStyle: '#ffffff', lineWidth: 2 }).stroke();
  };
  context.lineJoin = context.lineCap = 'round';
  context.beginPath();
  for (const { x, y } of trail) context.lineTo(x, y);
  outline();
  const { x, y } = trail.at(-1)!;
  context.beginPath();
  context.arc(x, y, 7, 0, 2 * Math.PI);
  context.fillStyle = color;
  context.fill();
  outline();
}
