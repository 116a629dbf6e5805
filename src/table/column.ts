import { isMissing, markOf, parseNumber } from './numbers.js';
import type { Row } from './rows.js';
import type { Cell, Column, DecimalMark } from './table.js';

/** Numbers are kept in pages, made on first use: nothing is ever copied to grow, and text costs nothing. */
const PAGE_BITS = 10;
const PAGE_SIZE = 1 << PAGE_BITS;
/** A column of numbers may have this share of typing mistakes and spreadsheet errors, or one. */
const MAX_TEXT_SHARE = 0.05;
/** How many of its first numbers tell whether a column is an identifier, and the fewest that can. */
const IDENTIFIER_SAMPLE = 1000;
const MIN_IDENTIFIERS = 20;
const IDENTIFIER_NAME = /(^|[\s_.-])(id|index|key|zip)$|^id[\s_.-]|^(row|no\.?|#)$/i;

/** Collects the numbers of one column, and what is needed to say what kind of column it is. */
export class ColumnReader implements Column {
  numberCount = 0;
  firstText: Cell | undefined;
  ambiguous: Cell | undefined;
  /** Unknown until a number has a point or a comma in it. */
  mark: DecimalMark | undefined;
  #textCount = 0;
  #whole = true;
  readonly #pages: (Float64Array | undefined)[] = [];

  constructor(
    readonly name: string,
    readonly position: number,
    /** Whether there is a header and it gives this column no name. */
    readonly unnamed: boolean,
  ) {}

  /** Sets `mark` if most of these rows that need one agree. Returns a cell that reads either way. */
  learnMark(rows: readonly Row[]): Cell | undefined {
    let lead = 0;
    let unsure: Cell | undefined;
    for (const { cells, line } of rows) {
      const text = cells[this.position] ?? '';
      const mark = markOf(text);
      if (mark === 'either') unsure ??= { text, line };
      else if (mark) lead += mark === 'point' ? 1 : -1;
    }
    if (lead !== 0) this.mark = lead > 0 ? 'point' : 'comma';
    return unsure;
  }

  add(row: number, text: string, line: number): void {
    const value = parseNumber(text, this.mark ?? 'point');
    if (!Number.isNaN(value)) {
      (this.#pages[row >> PAGE_BITS] ??= new Float64Array(PAGE_SIZE).fill(NaN))[row & (PAGE_SIZE - 1)] = value;
      this.numberCount++;
      this.#whole &&= Number.isInteger(value);
    } else if (!isMissing(text)) {
      this.#textCount++;
      this.firstText ??= { text, line };
    }
  }

  at(row: number): number {
    return this.#pages[row >> PAGE_BITS]?.[row & (PAGE_SIZE - 1)] ?? NaN;
  }

  get kind(): Column['kind'] {
    if (this.numberCount + this.#textCount === 0) return 'empty';
    const allowed = Math.min(this.numberCount - 1, Math.max(1, MAX_TEXT_SHARE * this.numberCount));
    if (this.#textCount > allowed) return 'text';
    return this.unnamed && this.#whole && (this.position === 0 || this.looksLikeIdentifier) ? 'index' : 'number';
  }

  get looksLikeIdentifier(): boolean {
    if (!this.#whole) return false;
    if (IDENTIFIER_NAME.test(this.name) || /[a-z]I[dD]$/.test(this.name)) return true;
    const values = Array.from({ length: IDENTIFIER_SAMPLE }, (_, row) => this.at(row)).filter(Number.isFinite);
    if (values.length < MIN_IDENTIFIERS) return false;
    if (values.every((value, row) => value === values[0] + row)) return true;
    return this.position === 0 && new Set(values).size >= 0.9 * values.length;
  }
}
