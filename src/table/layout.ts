import { SAMPLE_ROWS, usualWidth } from './delimiter.js';
import { judgeNumberedRow } from './numbered-header.js';
import { isMissing, isNumber, isText } from './numbers.js';
import { isBlank, isSpaced, type Row } from './rows.js';
import { LIMITS, TableError, type Delimiter } from './table.js';
import { count, quote } from './words.js';

/** Where the data starts, and what its columns are called. */
export interface Layout {
  width: number;
  header: Row | undefined;
  /** Rows before this line are titles, the header and its units. */
  firstDataLine: number;
}

export function findLayout(block: readonly Row[], delimiter: Delimiter, hasHeader: boolean | undefined): Layout {
  const rows = block.filter(({ cells }) => !cells.every(isBlank)).slice(0, SAMPLE_ROWS);
  if (rows.length === 0) throw new TableError('The file is empty.');
  const widest = rows.reduce((most, { cells }) => Math.max(most, cells.length), 0);
  if (widest > LIMITS.columns) {
    throw new TableError(
      `The file has ${count(widest, 'column')}, and the limit is ${count(LIMITS.columns, 'column')}.`,
    );
  }
  const width = usualWidth(hasHeader ? rows.slice(1) : rows);
  if (width === 0) {
    throw new TableError(
      rows.length === 1 ? 'The file has a header but no rows.' : 'The file has no column of numbers.',
    );
  }
  if (hasHeader === false) return { width, header: undefined, firstDataLine: rows[0].line };
  const sample = new Sample(rows, width, delimiter);
  const header = hasHeader ? sample.asHeader(rows[0]) : sample.findHeader();
  if (hasHeader && !header) throw sample.misfit(rows[0]);
  const above = rows.filter((row) => !header || row.line > header.line);
  const first = header ? above[isUnits(above[0], sample) ? 1 : 0] : rows.find((row) => sample.mayBeData(row));
  return { width, header, firstDataLine: first?.line ?? Infinity };
}

/** Units, or a rule of dashes, under the names. */
function isUnits(row: Row | undefined, sample: Sample): boolean {
  if (!row || row.cells.some(isNumber)) return false;
  return sample.numeric.some((at) => isText(row.cells[at] ?? '') || /^\s*-+\s*$/.test(row.cells[at] ?? ''));
}

const distinctNames = ({ cells }: Row) => new Set(cells.filter((cell) => !isBlank(cell))).size;

/** The first rows of a file, judged by the columns that mostly hold numbers. */
class Sample {
  readonly numeric: number[];
  readonly #regular: Row[];

  constructor(
    readonly rows: Row[],
    readonly width: number,
    readonly delimiter: Delimiter,
  ) {
    this.#regular = rows.filter(({ cells }) => cells.length === width && cells.some(isNumber));
    this.numeric = [...Array(width).keys()].filter((at) => {
      const cells = this.#regular.map((row) => row.cells[at]);
      return cells.filter(isNumber).length > cells.filter(isText).length;
    });
  }

  /** Whether most of the numeric columns pass the test in this row. */
  #mostly({ cells }: Row, test: (cell: string) => boolean): boolean {
    return this.numeric.filter((at) => test(cells[at] ?? '')).length > this.numeric.length / 2;
  }

  /** Tells a row with gaps from a title, in a file without a header. */
  mayBeData(row: Row): boolean {
    const { cells } = row;
    if (this.#mostly(row, isNumber)) return true;
    return cells.some((cell) => !isBlank(cell) && !isText(cell)) && !this.numeric.some((at) => isText(cells[at] ?? ''));
  }

  findHeader(): Row | undefined {
    const { rows, width } = this;
    const complete = rows.find((row) => row.cells.length >= width && this.#mostly(row, isNumber));
    const solid = rows.indexOf(complete ?? this.#regular[0]);
    const above = rows.slice(0, solid);
    const candidates = above.flatMap((row) => this.asHeader(row) ?? []).filter((row) => this.#hasNames(row));
    const [before, last] = [candidates.at(-2), candidates.at(-1)];
    if (last) return before?.line === last.line - 1 && outranks(before, last) ? before : last;

    if (this.#isNumberedHeader(rows[solid])) return rows[solid];
    const previous = above.at(-1);
    const looksLikeNames = previous && distinctNames(previous) > 1 && !previous.cells.some(isNumber);
    if (looksLikeNames && !isSpaced(this.delimiter) && !this.asHeader(previous)) throw this.misfit(previous);
    return undefined;
  }

  /** Whether words stand over at least half of the numeric columns. One may be a word such as "NA". */
  #hasNames({ cells }: Row): boolean {
    const over = this.numeric.map((at) => cells[at]);
    const words = over.filter((cell) => !isBlank(cell) && !isNumber(cell)).length;
    return over.some(isText) && words >= over.length / 2 && words > over.filter(isNumber).length;
  }

  /** The row with one name for each column, if it can be read that way. */
  asHeader({ cells, line }: Row): Row | undefined {
    const names = [cells[0].replace(/^# /, ''), ...cells.slice(1)];
    if (names.length === this.width + 1 && names[0] === '#') names.shift();
    const unused = (at: number) => this.#regular.every((row) => isBlank(row.cells[at]));
    while (names.length > this.width && isBlank(names.at(-1)!)) names.pop();
    if (this.delimiter === 'tab' && names.length > this.width) names.splice(0, Infinity, ...names.filter(Boolean));
    if (names.length === this.width - 1 && unused(names.length)) names.push('');
    if (names.length === this.width - 1 && names.length > 1 && this.#hasRowNames()) names.unshift('');
    return names.length === this.width ? { cells: names, line } : undefined;
  }

  /** R writes no name over its row names, which are all different. */
  #hasRowNames(): boolean {
    const names = this.#regular.map(({ cells }) => cells[0]);
    const rising = names.every((name, at) => /^\d+$/.test(name) && (at === 0 || +name > +names[at - 1]));
    return rising || (names.every(isText) && new Set(names).size === names.length);
  }

  /** Names can be numbers: years, wavelengths, or the 0, 1, 2 that pandas writes. */
  #isNumberedHeader(row: Row): boolean {
    const below = this.#regular.filter(({ line }) => line > row.line);
    const hasCorner = this.numeric.includes(0) && (isText(row.cells[0]) || isBlank(row.cells[0]));
    const verdict = judgeNumberedRow(row, below, hasCorner);
    if (verdict !== 'either') return verdict === 'names';
    throw new TableError(
      `Line ${row.line} (${quote(row.cells.join(', '))}) may be column names or data. Pass --header or --no-header.`,
      'header',
    );
  }

  misfit({ cells, line }: Row): TableError {
    const hint =
      cells.length > this.width
        ? ' Give every row a cell for each name, empty if need be.'
        : this.delimiter === 'comma'
          ? ' If the numbers have decimal commas, save the file with semicolons.'
          : '';
    return new TableError(
      `Line ${line} has ${count(cells.length, 'name')}, but the rows have ${count(this.width, 'cell')}.${hint}` +
        ` If that line is a title, pass --skip-lines ${line}.`,
      'skipLines',
    );
  }
}

/** Of two rows of text above the data, the names say more than their units, and more than a row of group names. */
function outranks(upper: Row, lower: Row): boolean {
  const difference = distinctNames(upper) - distinctNames(lower);
  const isUnit = (cell: string) => isMissing(cell) || /^\s*([([].*[)\]]|\S{1,5})\s*$/.test(cell);
  const longer = upper.cells.join('').length > lower.cells.join('').length;
  return difference > 0 || (difference === 0 && longer && lower.cells.every(isUnit));
}
