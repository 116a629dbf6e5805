import { WITH_SEQUENTIAL, type Engine } from '../shell/backends.js';
import { GPU_HUE } from '../shell/lanes.js';
import { gpu } from '../shell/machine.js';
import { LineChart } from '../ui/chart.js';
import { h, problemBox } from '../ui/dom.js';
import { duration, rough, whole } from '../ui/format.js';
import { crossover, type Measurement } from './measure.js';
import type { Workload } from './workloads.js';

const COLORS: Record<Engine, string> = {
  sequential: 'hsl(30 80% 52%)',
  cpu: 'hsl(210 72% 54%)',
  gpu: `hsl(${GPU_HUE} 72% 54%)`,
  hybrid: 'hsl(160 66% 42%)',
  auto: 'var(--muted)',
};
/** A browser's clock may not see a run that is shorter. */
const SHORTEST_MS = 0.01;

const nameOf = (engine: Engine) => (engine === 'gpu' && gpu?.software ? 'Software GPU' : WITH_SEQUENTIAL[engine]);
/** Auto mostly lies on another line, which must show through. */
const isDashed = (engine: Engine) => engine === 'auto';
const rateOf = ({ size, medianMs }: Measurement) => (1000 * size) / Math.max(medianMs, SHORTEST_MS);

function decadesAround(values: number[]): number[] {
  const low = Math.floor(Math.log10(Math.min(...values)));
  const high = Math.max(low + 1, Math.ceil(Math.log10(Math.max(...values))));
  return Array.from({ length: high - low + 1 }, (_, at) => 10 ** (low + at));
}

/** One workload's speed against its size, as a chart, a sentence and a table. */
export class ResultCard {
  readonly element: HTMLElement;
  readonly #chart: LineChart;
  readonly #legend = h('ul', { class: 'legend' });
  readonly #verdict = h('p');
  readonly #problem = problemBox();
  readonly #table = h('table');

  constructor(readonly workload: Workload) {
    this.#chart = new LineChart(`${workload.title}: speed of each backend by size. The table below has the times.`);
    this.element = h(
      'section',
      { class: 'card result' },
      h('header', {}, h('h2', {}, workload.title), h('p', { class: 'caption' }, workload.description)),
      this.#chart.element,
      this.#legend,
      this.#verdict,
      this.#problem.element,
      h('details', { class: 'caption' }, h('summary', {}, 'Times'), this.#table),
    );
  }

  show(all: readonly Measurement[], sizes: readonly number[], engines: readonly Engine[]): void {
    const { id, unit } = this.workload;
    const results = all.filter(({ workload }) => workload === id);
    const series = engines.map((engine) => ({
      color: COLORS[engine],
      dashed: isDashed(engine),
      points: results
        .filter(({ backend }) => backend === engine)
        .map((result) => ({
          x: result.size,
          y: rateOf(result),
          title: `${nameOf(engine)}: ${duration(result.medianMs)}`,
        })),
    }));
    const rates = decadesAround(results.length > 0 ? results.map(rateOf) : [1e5, 1e9]);
    this.#chart.show(
      { title: `Size, in ${unit}`, ticks: sizes, format: rough, logarithmic: true },
      { title: `Speed, in ${unit} per second`, ticks: rates, format: rough, logarithmic: true },
      series,
    );
    this.#legend.replaceChildren(
      ...engines.map((engine) =>
        h('li', { class: isDashed(engine) ? 'dashed' : '', style: `--color: ${COLORS[engine]}` }, nameOf(engine)),
      ),
    );
    this.#verdict.textContent = this.#verdictOn(results);
    const odd = results.find(({ agrees }) => !agrees);
    this.#problem.show(
      odd &&
        `${nameOf(odd.backend)} gave a different result at ${whole(odd.size)} ${unit}. Please report this, with the exported file.`,
    );
    this.#fillTable(results, sizes, engines);
  }

  #verdictOn(results: readonly Measurement[]): string {
    if (results.length === 0) return 'Not measured yet.';
    if (!gpu) return 'With no GPU here, there is no crossover to find.';
    if (!results.some(({ backend }) => backend === 'gpu')) return 'The GPU has not run yet.';
    const from = crossover(results);
    const name = gpu.software ? 'software GPU' : 'GPU';
    if (from) return `The ${name} is ahead of the CPU from ${whole(from)} ${this.workload.unit} up.`;
    return `The CPU is ahead of the ${name} at the largest size that both ran.`;
  }

  #fillTable(results: readonly Measurement[], sizes: readonly number[], engines: readonly Engine[]): void {
    const cell = (size: number, engine: Engine) => {
      const result = results.find((one) => one.size === size && one.backend === engine);
      return h('td', {}, result ? duration(result.medianMs) : '–');
    };
    this.#table.replaceChildren(
      h('tr', {}, ...['Size', ...engines.map(nameOf)].map((name) => h('th', { scope: 'col' }, name))),
      ...sizes.map((size) =>
        h('tr', {}, h('th', { scope: 'row' }, whole(size)), ...engines.map((engine) => cell(size, engine))),
      ),
    );
  }
}
