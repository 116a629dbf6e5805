import { h, svg } from './dom.js';

export interface Axis {
  title: string;
  /** In rising order. The first and last are the ends of the axis. */
  ticks: readonly number[];
  format(value: number): string;
  logarithmic?: boolean;
}

export interface Series {
  color: string;
  dashed?: boolean;
  points: readonly { x: number; y: number; title: string }[];
}

const MARGIN = { top: 28, right: 20, bottom: 42, left: 50 };
/** With more points than this, their dots would hide the line. */
const MOST_DOTS = 40;
const TICK_ROOM = 44;

/** About `count` round values, from at most `low` to at least `high`. */
export function roundTicks(low: number, high: number, count: number): number[] {
  const rough = (high - low || Math.abs(high) || 1) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.floor(low / step);
  const steps = Math.max(1, Math.ceil(high / step) - first);
  return Array.from({ length: steps + 1 }, (_, at) => (first + at) * step);
}

function scaleOf({ ticks, logarithmic }: Axis, from: number, to: number): (value: number) => number {
  const warp = logarithmic ? Math.log : (value: number) => value;
  const [low, high] = [warp(ticks[0]), warp(ticks.at(-1)!)];
  return (value) => from + ((to - from) * (warp(value) - low)) / (high - low);
}

export class LineChart {
  readonly element: HTMLElement;
  #content: { x: Axis; y: Axis; series: readonly Series[] } | undefined;

  constructor(label: string) {
    this.element = h('div', { class: 'chart', role: 'img', 'aria-label': label });
    new ResizeObserver(() => this.#draw()).observe(this.element);
  }

  show(x: Axis, y: Axis, series: readonly Series[]): void {
    this.#content = { x, y, series };
    this.#draw();
  }

  #draw(): void {
    const { clientWidth: width, clientHeight: height } = this.element;
    if (!this.#content || width === 0) return;
    const { x, y, series } = this.#content;
    const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
    const across = scaleOf(x, MARGIN.left, right);
    const up = scaleOf(y, bottom, MARGIN.top);
    const text = (content: string, left: number, top: number, anchor: string) =>
      svg('text', { x: left, y: top, 'text-anchor': anchor }, content);
    const stride = Math.ceil((x.ticks.length * TICK_ROOM) / width);

    const parts = [
      text(y.title, 0, 12, 'start'),
      text(x.title, (MARGIN.left + right) / 2, height - 4, 'middle'),
      ...x.ticks
        .filter((_, at) => at % stride === 0)
        .map((tick) => text(x.format(tick), across(tick), bottom + 18, 'middle')),
      ...y.ticks.map((tick) => text(y.format(tick), MARGIN.left - 8, up(tick) + 4, 'end')),
      ...y.ticks.map((tick) => svg('line', { x1: MARGIN.left, x2: right, y1: up(tick), y2: up(tick) })),
    ];
    for (const { color, dashed, points } of series) {
      const path = points.map((point) => `${across(point.x)},${up(point.y)}`).join(' ');
      parts.push(svg('polyline', { points: path, stroke: color, 'stroke-dasharray': dashed ? '5 5' : 'none' }));
      for (const point of points.length > MOST_DOTS ? points.slice(-1) : points) {
        const dot = { cx: across(point.x), cy: up(point.y), r: 3.5, fill: color };
        parts.push(svg('circle', dot, svg('title', {}, point.title)));
      }
    }
    this.element.replaceChildren(svg('svg', { width, height }, ...parts));
  }
}
