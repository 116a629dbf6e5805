import { TableError, type Column, type Table } from './table.js';
import { count, quote, some, Tally } from './words.js';

/** The complete rows of some of a table's columns, ready to cluster. */
export interface Dataset {
  readonly columns: readonly string[];
  /** Row by row. */
  readonly values: Float64Array;
  readonly rows: number;
  /** For each of the table's rows, 1 if it was skipped for a missing value. */
  readonly skipped: Uint8Array;
  readonly skippedRows: number;
  /** The table's notes, then what was left out and what looks wrong. Show them to the user. */
  readonly notes: readonly string[];
}

const LEFT_OUT = { text: 'text column', index: 'unnamed index column', empty: 'empty column' };
const LISTED_COLUMNS = 20;

/**
 * Takes every column of numbers, or those in `wanted`: names, positions counted from 1, or ranges such as `2-5`.
 */
export function selectColumns(table: Table, wanted?: readonly string[]): Dataset {
  const columns = wanted ? findColumns(table, wanted) : table.columns.filter(({ kind }) => kind === 'number');
  if (columns.length === 0)
    throw new TableError(wanted ? 'No column is chosen.' : 'The file has no column of numbers.');
  columns.forEach(checkUsable);

  const skipped = new Uint8Array(table.rows);
  for (const column of columns.filter(({ numberCount }) => numberCount < table.rows)) {
    for (let row = 0; row < table.rows; row++) if (Number.isNaN(column.at(row))) skipped[row] = 1;
  }
  const tally = new Tally();
  skipped.forEach((isSkipped, row) => isSkipped && tally.add(row + 1));
  const rows = table.rows - tally.total;
  if (rows === 0) {
    throw new TableError(`Every row has a missing value (${gaps(columns, table)}). Choose fewer with --columns.`);
  }

  const values = new Float64Array(rows * columns.length);
  for (let row = 0, cell = 0; row < table.rows; row++) {
    if (!skipped[row]) for (const column of columns) values[cell++] = column.at(row);
  }
  const notes = [...table.notes, ...(wanted ? [] : leftOut(table)), ...doubts(columns)];
  if (tally.total > 0) {
    notes.push(
      `Skipped ${count(tally.total, 'row')} with a missing value (${gaps(columns, table)}): ${tally.list('row')}.`,
    );
  }
  return { columns: columns.map(({ name }) => name), values, rows, skipped, skippedRows: tally.total, notes };
}

function findColumns({ columns }: Table, wanted: readonly string[]): Column[] {
  const found = wanted.flatMap((entry) => {
    const text = entry.trim().normalize();
    const named =
      columns.find(({ name }) => name === text) ??
      columns.find(({ name }) => name.toLowerCase() === text.toLowerCase());
    if (named) return [named];
    const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(text) ?? [];
    if (+first >= 1 && +first <= +last && +last <= columns.length) return columns.slice(+first - 1, +last);
    const names = columns.map(({ name }) => quote(name));
    throw new TableError(
      `There is no column ${quote(text)}. The columns are ${some(names, names.length, LISTED_COLUMNS)}.`,
    );
  });
  return [...new Set(found)];
}

function checkUsable({ name, numberCount, firstText, ambiguous }: Column): void {
  if (numberCount === 0) {
    const example = firstText ? `line ${firstText.line} has ${quote(firstText.text)}` : 'it is empty';
    throw new TableError(`Column ${quote(name)} holds no numbers: ${example}.`);
  }
  if (ambiguous) {
    throw new TableError(
      `Line ${ambiguous.line} has ${quote(ambiguous.text)} in column ${quote(name)}, where the mark may be a decimal ` +
        'one or group thousands. Name the decimal mark with --decimal point or --decimal comma.',
      'decimal',
    );
  }
}

/** The columns that lack numbers, the worst first. */
function gaps(columns: readonly Column[], { rows }: Table): string {
  const lacking = columns.filter(({ numberCount }) => numberCount < rows).sort((a, b) => a.numberCount - b.numberCount);
  return some(lacking.map(({ name, numberCount }) => `${rows - numberCount} in ${quote(name)}`));
}

function* leftOut({ columns }: Table): Iterable<string> {
  const describe = ({ name, numberCount, firstText }: Column) =>
    numberCount > 0 && firstText ? `${quote(name)} (line ${firstText.line} has ${quote(firstText.text)})` : quote(name);
  for (const [kind, noun] of Object.entries(LEFT_OUT)) {
    const names = columns.filter((column) => column.kind === kind).map(describe);
    if (names.length > 0) yield `Left out ${count(names.length, noun)}: ${some(names, names.length, LISTED_COLUMNS)}.`;
  }
}

function* doubts(columns: readonly Column[]): Iterable<string> {
  for (const { name, firstText, looksLikeIdentifier } of columns) {
    if (looksLikeIdentifier) {
      yield `Warning: column ${quote(name)} looks like an identifier, which would distort the clusters. Choose columns to leave it out.`;
    }
    if (firstText) {
      yield `Text in column ${quote(name)} counts as missing, such as ${quote(firstText.text)} on line ${firstText.line}.`;
    }
  }
}

/** Gives each column a mean of 0 and a variance of 1, in place. A constant column becomes 0. */
export function standardize({ values, rows, columns }: Dataset): { means: number[]; deviations: number[] } {
  const width = columns.length;
  const means: number[] = [];
  const deviations: number[] = [];
  for (let column = 0; column < width; column++) {
    // Measuring from the first value keeps the mean of a constant column exact.
    const first = values[column];
    let sum = 0;
    let reach = 0;
    for (let cell = column; cell < values.length; cell += width) {
      sum += values[cell] - first;
      reach = Math.max(reach, Math.abs(values[cell] - first));
    }
    // In this unit, which costs no rounding, the squares neither overflow nor vanish.
    const unit = 2 ** Math.floor(Math.log2(reach || 1));
    const mean = first + sum / rows;
    let squares = 0;
    for (let cell = column; cell < values.length; cell += width) squares += ((values[cell] - mean) / unit) ** 2;
    const deviation = unit * Math.sqrt(squares / rows) || 1;
    for (let cell = column; cell < values.length; cell += width) values[cell] = (values[cell] - mean) / deviation;
    means.push(mean);
    deviations.push(deviation);
  }
  return { means, deviations };
}
