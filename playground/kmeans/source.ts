import type { Task } from 'tandem-compute';
import { selectColumns, standardize } from '../../src/table/dataset.js';
import { chunksOf, readTable } from '../../src/table/read-table.js';
import { TableError, type Table, type TableOptions } from '../../src/table/table.js';
import { button, checkbox, select, type Choice } from '../ui/controls.js';
import { h, messageOf, problemBox } from '../ui/dom.js';
import { whole } from '../ui/format.js';
import { generatePoints, type Points } from './points.js';
import { answersTo, withoutFlags } from './questions.js';

const SIZES = [10_000, 100_000, 1_000_000, 4_000_000].map((rows) => [whole(rows), rows] as const);
const SEED = 7;

/** Where the points come from: a generator, or a file and the columns chosen from it. */
export class Source {
  #file: { table: Table; columns: Map<string, Choice<boolean>> } | undefined;
  #points: Points | undefined;
  #reading: AbortController | undefined;

  readonly #size = select('Generated points', SIZES, 1, () => this.#changed());
  readonly #standardize = checkbox('Standardize columns', true, () => this.#changed());
  readonly #picker = h('input', { type: 'file', hidden: '' });
  readonly #progress = h('progress', { hidden: '', 'aria-label': 'Reading the file' });
  readonly #problem = problemBox();
  readonly #answers = h('div', { class: 'row answers' });
  readonly #name = h('p', { class: 'file-name' });
  readonly #columns = h('div', { class: 'columns' });
  readonly #notes = h('ul', { class: 'notes caption' });
  readonly #fileControls = h(
    'div',
    { class: 'stack', hidden: '' },
    this.#name,
    h('fieldset', {}, h('legend', {}, 'Columns'), this.#columns),
    this.#standardize.element,
    this.#notes,
    button('Back to generated points', () => this.#use(undefined)),
  );

  readonly element = h(
    'div',
    { class: 'stack source' },
    this.#size.element,
    this.#fileControls,
    h(
      'div',
      { class: 'dropzone' },
      h('span', { class: 'caption' }, 'Drop a CSV file anywhere on this page'),
      button('Choose a file', () => this.#picker.click()),
      this.#picker,
      this.#progress,
    ),
    this.#problem.element,
    this.#answers,
  );

  constructor(private readonly onChange: () => void) {
    this.#picker.onchange = () => {
      const file = this.#picker.files?.[0];
      if (file) void this.open(file);
      this.#picker.value = '';
    };
  }

  /** The same object until the source changes. */
  async points(parent: Task): Promise<Points> {
    const points = this.#points ?? this.#fromFile() ?? (await generatePoints(this.#size.value, SEED, parent));
    parent.signal.throwIfAborted();
    return (this.#points = points);
  }

  /** A file that cannot be read leaves the present points as they are. */
  async open(file: File, options: TableOptions = {}): Promise<void> {
    this.#reading?.abort();
    const { signal } = (this.#reading = new AbortController());
    this.#problem.show();
    this.#answers.replaceChildren();
    Object.assign(this.#progress, { hidden: false, max: file.size || 1, value: 0 });
    try {
      const onProgress = (bytes: number) => (this.#progress.value = bytes);
      const table = await readTable(chunksOf(file), { ...options, size: file.size, signal, onProgress });
      signal.throwIfAborted();
      const numeric = table.columns.filter(({ kind }) => kind === 'number');
      // Too many gaps can be mended by choosing fewer columns. These two faults cannot.
      if (numeric.length === 0 || numeric.some(({ ambiguous }) => ambiguous)) selectColumns(table);
      const columns = new Map(numeric.map(({ name }) => [name, checkbox(name, true, () => this.#changed())]));
      this.#name.textContent = file.name;
      this.#columns.replaceChildren(...[...columns.values()].map(({ element }) => element));
      this.#use({ table, columns });
    } catch (error) {
      if (signal.aborted) return;
      this.#problem.show(`${file.name}: ${error instanceof TableError ? withoutFlags(error) : messageOf(error)}`);
      const retry = (answer: TableOptions) => void this.open(file, { ...options, ...answer });
      this.#answers.append(...answersTo(error).map(([label, answer]) => button(label, () => retry(answer))));
    }
    this.#progress.hidden = true;
  }

  #use(file: { table: Table; columns: Map<string, Choice<boolean>> } | undefined): void {
    this.#file = file;
    this.#fileControls.hidden = !file;
    this.#size.element.hidden = Boolean(file);
    this.#changed();
  }

  #changed(): void {
    this.#points = undefined;
    this.#notes.replaceChildren();
    this.onChange();
  }

  #fromFile(): Points | undefined {
    if (!this.#file) return undefined;
    const { table, columns } = this.#file;
    const chosen = [...columns].filter(([, box]) => box.value).map(([name]) => name);
    try {
      const dataset = selectColumns(table, chosen.length === columns.size ? undefined : chosen);
      if (this.#standardize.value) standardize(dataset);
      this.#notes.replaceChildren(...dataset.notes.map((note) => h('li', {}, note)));
      return dataset;
    } catch (error) {
      throw error instanceof TableError ? new Error(withoutFlags(error), { cause: error }) : error;
    }
  }
}
