import type { Task } from 'tandem-compute';
import { WITH_SEQUENTIAL } from '../shell/backends.js';
import { cores, gpu, gpuSearch, runtime } from '../shell/machine.js';
import type { Page } from '../shell/router.js';
import { Runner } from '../shell/runner.js';
import { Timeline } from '../shell/timeline.js';
import { button, row, select } from '../ui/controls.js';
import { download, h, pageOf, problemBox } from '../ui/dom.js';
import { plural, whole } from '../ui/format.js';
import { sweep, type Measurement } from './measure.js';
import { ResultCard } from './result-card.js';
import { WORKLOADS, type Workload } from './workloads.js';

/** How many of each workload's sizes to run. */
const RANGES = [
  ['Small, up to 16 thousand', 3],
  ['Medium, up to 262 thousand', 5],
  ['Full, up to 4 million', 7],
] as const;

class ComparePage implements Page {
  readonly #cards = WORKLOADS.map((workload) => new ResultCard(workload));
  readonly #timeline = new Timeline();
  readonly #problem = problemBox();
  readonly #runner = new Runner((error) => {
    this.#problem.show(error);
    this.#setRunning(false);
    this.#status.textContent = `${this.#complete ? 'Done' : 'Stopped'}: ${plural(this.#results.length, 'measurement')}.`;
  });
  readonly #range = select('Sizes', RANGES, 2, () => this.#results.length === 0 && this.#show());
  readonly #toggle = button('Run', () => (this.#runner.busy ? this.#runner.cancel() : this.#start()), 'primary');
  readonly #export = button('Export JSON', () => void this.#save());
  readonly #status = h(
    'p',
    { class: 'caption', role: 'status' },
    'Close busy programs first, and keep this tab in front.',
  );
  readonly #progress = h('progress', { value: 0, 'aria-label': 'Progress' });

  #results: Measurement[] = [];
  #complete = false;

  readonly element = pageOf(
    'Where does your GPU overtake your CPU?',
    'A GPU pays a fixed price for each launch, so it wins only above some size. Measure that size on this machine.',
    h(
      'section',
      { class: 'card', 'aria-label': 'Controls' },
      h('div', { class: 'toolbar' }, this.#range.element, this.#status, row(this.#toggle, this.#export)),
      this.#problem.element,
      this.#progress,
    ),
    h('div', { class: 'halves' }, ...this.#cards.map(({ element }) => element)),
    this.#timeline.element,
  );

  constructor() {
    this.#show();
    void gpuSearch.then(() => this.#show());
  }

  enter(): void {}

  leave(): void {
    this.#runner.cancel();
  }

  #plan({ sizes, engines }: Workload) {
    return {
      sizes: sizes.slice(0, this.#range.value),
      engines: engines.filter((engine) => gpu || (engine !== 'gpu' && engine !== 'hybrid')),
    };
  }

  #show(): void {
    for (const card of this.#cards) {
      const { sizes, engines } = this.#plan(card.workload);
      card.show(this.#results, sizes, engines);
    }
    this.#export.disabled = this.#results.length === 0;
  }

  #setRunning(running: boolean): void {
    this.#toggle.textContent = running ? 'Stop' : 'Run';
    this.#range.input.disabled = running;
  }

  #start(): void {
    this.#results = [];
    this.#complete = false;
    this.#problem.show();
    this.#setRunning(true);
    this.#show();
    this.#runner.start((task) => this.#timeline.record((flush) => this.#measure(task, flush)));
  }

  async #measure(parent: Task, flushTimeline: () => void): Promise<void> {
    await gpuSearch;
    for (const [done, workload] of WORKLOADS.entries()) {
      const plan = this.#plan(workload);
      await sweep({
        ...plan,
        workload,
        parent,
        onStart: (size, engine) => {
          this.#status.textContent = `${workload.title}, ${whole(size)} ${workload.unit}, ${WITH_SEQUENTIAL[engine]}…`;
          this.#progress.value = (done + plan.sizes.indexOf(size) / plan.sizes.length) / WORKLOADS.length;
        },
        onResult: (measurement) => {
          this.#results.push(measurement);
          flushTimeline();
          this.#show();
        },
      });
    }
    this.#progress.value = 1;
    this.#complete = true;
  }

  async #save(): Promise<void> {
    const machine = { userAgent: navigator.userAgent, cores, crossOriginIsolated, devices: await runtime.devices() };
    const workloads = WORKLOADS.map(({ id, description, unit }) => ({ id, description, unit }));
    const file = { version: 1, date: new Date(), complete: this.#complete, machine, workloads, results: this.#results };
    download('tandem-devices.json', new Blob([JSON.stringify(file, null, 2)], { type: 'application/json' }));
  }
}

export const createPage = (): Page => new ComparePage();
