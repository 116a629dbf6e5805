import type { TraceData } from 'tandem-compute';
import { fitCanvas, h } from '../ui/dom.js';
import { duration } from '../ui/format.js';
import { laneOf, type Lane } from './lanes.js';
import { runtime } from './machine.js';

/** Times are on the clock of `performance.now()`. */
interface Bar {
  start: number;
  end: number;
}

/** The view reaches back far enough to show this many chunks of the busiest lane. */
const CHUNKS_IN_VIEW = 120;
const LONGEST_VIEW_MS = 5000;
/** Any faster, and the bars are a blur. */
const REDRAW_MS = 250;

class Track {
  readonly bars: Bar[] = [];
  readonly #canvas = h('canvas');
  readonly #share = h('span', { class: 'share' });
  readonly element: HTMLElement;

  constructor(readonly lane: Lane) {
    this.element = h('li', {}, h('span', { class: 'lane' }, lane.label), this.#canvas, this.#share);
  }

  draw(from: number, to: number): void {
    const { context, width, height } = fitCanvas(this.#canvas);
    const scale = width / (to - from);
    let busy = 0;
    let covered = from;
    context.fillStyle = `hsl(${this.lane.hue} 60% 50%)`;
    context.beginPath();
    for (const { start, end } of this.bars) {
      context.roundRect((start - from) * scale, 0, Math.max(1, (end - start) * scale - 1), height, 2);
      busy += Math.max(0, end - Math.max(start, covered));
      covered = Math.max(covered, end);
    }
    context.fill();
    this.#share.textContent = `${Math.round((100 * busy) / (to - from))}%`;
  }
}

/** The latest chunks, in one lane for each worker and device. */
export class Timeline {
  readonly #tracks = new Map<string, Track>();
  readonly #list = h('ul', { 'data-empty': 'Chunks appear here as soon as something runs.' });
  readonly #scale = h('span');
  #drawPending = false;
  readonly element = h(
    'section',
    { class: 'card timeline', 'aria-label': 'Timeline' },
    h('header', {}, h('h2', {}, 'Timeline'), h('span', {}, 'Each bar is one chunk of a loop.'), this.#scale),
    this.#list,
  );

  /** With `latestOnly`, each trace replaces the one before: between paced steps there would be little but gaps. */
  constructor(private readonly latestOnly = false) {
    new ResizeObserver(() => this.#drawSoon()).observe(this.#list);
  }

  add(lane: Lane, start: number, end: number): void {
    const track = this.#tracks.get(lane.label) ?? new Track(lane);
    this.#tracks.set(lane.label, track);
    if (track.bars.push({ start, end }) > CHUNKS_IN_VIEW) track.bars.shift();
    this.#drawSoon();
  }

  /** Adds a trace that began at `origin`, of work that has been going on `since`. */
  addTrace({ traceEvents }: TraceData, origin: number, since = origin): void {
    if (this.latestOnly && traceEvents.some(({ cat }) => cat === 'chunk')) this.#tracks.clear();
    for (const { cat, args, ts = 0, dur = 0 } of traceEvents) {
      if (cat !== 'chunk') continue;
      const lane = laneOf(String(args.device), Number(args.worker));
      // A trace cuts off a chunk that was under way. That one began when its worker ended the last.
      const start = ts > 0 ? origin + ts / 1e3 : Math.max(since, this.#tracks.get(lane.label)?.bars.at(-1)?.end ?? 0);
      this.add(lane, start, origin + (ts + dur) / 1e3);
    }
  }

  /** Shows the chunks that the runtime runs during `work`, which calls `flush` to show those so far. */
  async record<T>(work: (flush: () => void) => PromiseLike<T>): Promise<T> {
    const since = performance.now();
    let origin = since;
    let trace = runtime.trace();
    const flush = () => {
      this.addTrace(trace.stop(), origin, since);
      origin = performance.now();
      trace = runtime.trace();
    };
    try {
      return await work(flush);
    } finally {
      this.addTrace(trace.stop(), origin, since);
    }
  }

  #drawSoon(): void {
    if (this.#drawPending) return;
    this.#drawPending = true;
    setTimeout(() => {
      this.#drawPending = false;
      if (this.#tracks.size > 0) this.#draw();
    }, REDRAW_MS);
  }

  #draw(): void {
    const all = [...this.#tracks.values()];
    const to = Math.max(...all.map(({ bars }) => bars.at(-1)!.end));
    for (const { lane, bars } of all) if (bars.at(-1)!.end < to - LONGEST_VIEW_MS) this.#tracks.delete(lane.label);
    const tracks = [...this.#tracks.values()].sort((a, b) => a.lane.order - b.lane.order);

    const lastEnd = ({ bars }: Track) => bars.at(-1)!.end;
    const earliest = Math.min(...tracks.map(({ bars }) => bars[0].start));
    // Before its oldest bar, a full lane would look idle when it was not.
    const forgotten = tracks.filter(({ bars }) => bars.length === CHUNKS_IN_VIEW).map(({ bars }) => bars[0].start);
    const from = Math.min(to - 1, Math.max(earliest, to - LONGEST_VIEW_MS, ...forgotten));
    this.#list.replaceChildren(...tracks.map(({ element }) => element));
    for (const track of tracks) {
      track.element.classList.toggle('idle', lastEnd(track) < from);
      track.draw(from, to);
    }
    this.#scale.textContent = `Busy in the last ${duration(to - from)}`;
  }
}
