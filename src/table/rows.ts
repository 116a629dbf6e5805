import Papa from 'papaparse';
import { LIMITS, TableError, type Delimiter } from './table.js';

/** The cells of one row of the file, and the line on which it starts. */
export interface Row {
  cells: string[];
  line: number;
}

export const SEPARATORS = { comma: ',', semicolon: ';', tab: '\t', pipe: '|', aligned: '\t', space: '\t' };
const GAPS = { aligned: /"[^"\n]*"|[ \t]{2,}/g, space: /"[^"\n]*"|[ \t]+/g };

export const isSpaced = (delimiter: Delimiter) => delimiter === 'aligned' || delimiter === 'space';
export const isBlank = (cell: string) => cell.trim() === '';

/** Rewrites what people type into what a CSV parser takes. */
function tidy(text: string, delimiter: Delimiter): string {
  if (isSpaced(delimiter)) {
    const trimmed = text.split('\n').map((line) => line.trim());
    return trimmed.join('\n').replace(GAPS[delimiter], (match) => (match.startsWith('"') ? match : '\t'));
  }
  return text.includes(' "') ? text.replace(new RegExp(`(^|[${SEPARATORS[delimiter]}]) +"`, 'gm'), '$1"') : text;
}

/** Splits blocks of whole lines into rows. A quoted cell may run on into the next block. */
export class RowSplitter {
  /** The first misplaced quote. Rows from there on may have been swallowed, so they are not returned. */
  fault: TableError | undefined;
  #unfinished = '';
  #line: number;

  constructor(
    readonly delimiter: Delimiter,
    firstLine: number,
  ) {
    this.#line = firstLine;
  }

  split(block: string): Row[] {
    const text = this.#unfinished + tidy(block, this.delimiter);
    const parser = new Papa.Parser({ delimiter: SEPARATORS[this.delimiter], newline: '\n' });
    const { data, errors, meta } = parser.parse(text, 0, true) as Papa.ParseResult<string[]>;
    const quoted = text.includes('"');
    const rows = data.slice(0, errors[0]?.row).map((cells) => {
      const line = this.#line++;
      if (quoted) for (const cell of cells) if (cell.includes('\n')) this.#line += cell.split('\n').length - 1;
      return { cells, line };
    });
    this.#unfinished = text.slice(meta.cursor);
    if (errors.length > 0 || this.#unfinished.length > LIMITS.rowCharacters) this.#fail();
    return rows;
  }

  end(): void {
    if (this.#unfinished !== '') this.#fail();
  }

  #fail(): void {
    this.fault ??= new TableError(
      `Line ${this.#line} has a quote (") that does not close at the end of its cell. Close it, or write it twice.`,
    );
  }
}
