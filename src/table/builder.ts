import { ColumnReader } from './column.js';
import type { Layout } from './layout.js';
import { isNumber } from './numbers.js';
import { isBlank, type Row } from './rows.js';
import { TableError, type DecimalMark, type Delimiter, type Table } from './table.js';
import { count, printable, quote, Tally } from './words.js';

const SUMMARY_LABEL = /^\s*(grand total|totals?|sum|mean|average):?\s*$/i;

/** Sorts a file's rows into data and the rest, and keeps account of the rest. */
export class TableBuilder {
  readonly #columns: ColumnReader[];
  #rows = 0;
  #lastRow: Row | undefined;
  readonly #notData = new Tally();
  readonly #misshapen = new Tally();
  #emptyRows = 0;
  #emptyRowsWithinData = 0;

  constructor(
    readonly layout: Layout,
    readonly delimiter: Delimiter,
    decimal: DecimalMark | undefined,
  ) {
    const taken = new Set<string>();
    this.#columns = Array.from({ length: layout.width }, (_, position) => {
      const given = layout.header && printable(layout.header.cells[position]).normalize();
      const wanted = given || `column ${position + 1}`;
      let name = wanted;
      for (let copy = 2; taken.has(name); copy++) name = `${wanted} (${copy})`;
      taken.add(name);
      const column = new ColumnReader(name, position, given === '' || given === 'Unnamed: 0');
      column.mark = decimal;
      return column;
    });
  }

  /** How many cells are held in memory. */
  get numbers(): number {
    return this.#rows * this.#columns.filter((column) => column.numberCount > 0).length;
  }

  add(block: readonly Row[]): void {
    const rows = block.filter((row) => this.#admit(row));
    this.#learnMarks(rows);
    const columns = this.#columns;
    for (const { cells, line } of rows) {
      for (let at = 0; at < cells.length; at++) columns[at].add(this.#rows, cells[at], line);
      this.#rows++;
    }
    this.#lastRow = rows.at(-1) ?? this.#lastRow;
  }

  /** Whether a row is data. One whose cells cannot be matched to the columns stays, but loses its cells. */
  #admit(row: Row): boolean {
    const { header, firstDataLine, width } = this.layout;
    const { cells, line } = row;
    if (cells.every(isBlank)) {
      if (line > firstDataLine) this.#emptyRows++;
      return false;
    }
    const repeatsHeader = header?.cells.every((name, at) => name === cells[at]);
    const fitted = cells.length === width ? cells : this.#fit(cells);
    const isRemark = !fitted && (cells[0].startsWith('#') || !cells.some(isNumber));
    if (line < firstDataLine || repeatsHeader || isRemark) {
      if (line !== header?.line) this.#notData.add(line);
      return false;
    }
    if (!fitted) this.#misshapen.add(line);
    row.cells = fitted ?? [];
    this.#emptyRowsWithinData = this.#emptyRows;
    return true;
  }

  #fit(cells: string[]): string[] | undefined {
    const { width, header } = this.layout;
    if (cells.length < width) {
      // Only a separator at the end of the line is left off.
      const spare = cells.length === width - 1 && header?.cells[width - 1] === '';
      return spare && this.#columns[width - 1].kind === 'empty' ? cells : undefined;
    }
    if (cells.slice(width).every(isBlank)) return cells.slice(0, width);
    // Tabs are doubled to line columns up, and stay doubled when they are replaced with commas.
    const filled = cells.filter((cell) => !isBlank(cell));
    return filled.length === width ? filled : undefined;
  }

  /** A column goes by its own numbers, then by the other columns', and then `1.234` is a fraction. */
  #learnMarks(rows: readonly Row[]): void {
    const unsure = this.#columns.map((column) => (column.mark ? undefined : column.learnMark(rows)));
    const marks = new Set(this.#columns.flatMap((column) => column.mark ?? []));
    this.#columns.forEach((column, at) => {
      const cell = unsure[at];
      if (!cell || column.mark) return;
      if (marks.size === 1) [column.mark] = marks;
      // Semicolons are the habit of countries where 1.234 is a thousand and more.
      else if (!cell.text.includes(',') && this.delimiter !== 'semicolon') column.mark = 'point';
      else column.ambiguous ??= cell;
    });
  }

  finish(): Table {
    if (this.#rows === 0) throw new TableError('The file has a header but no rows.');
    return { columns: this.#columns, rows: this.#rows, notes: [...this.#notes()] };
  }

  *#notes(): Iterable<string> {
    if (this.#notData.total > 0) yield `Ignored text that is not part of the table: ${this.#notData.list('line')}.`;
    if (this.#emptyRowsWithinData > 0) yield `Ignored ${count(this.#emptyRowsWithinData, 'empty row')}.`;
    if (this.#misshapen.total > 0) {
      const expected = count(this.layout.width, 'cell');
      yield `A row without exactly ${expected} counts as missing: ${this.#misshapen.list('line')}.`;
    }
    const label = this.#lastRow?.cells.find((cell) => SUMMARY_LABEL.test(cell));
    if (label) yield `Warning: line ${this.#lastRow?.line} says ${quote(label)}. Delete it if it is not data.`;
  }
}
