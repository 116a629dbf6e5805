import { isNumber, isText } from './numbers.js';
import { isBlank, isSpaced, RowSplitter, SEPARATORS, type Row } from './rows.js';
import { DELIMITERS, TableError, type Delimiter } from './table.js';
import { quote } from './words.js';

/** How many rows decide a file's delimiter, header and kinds of column. */
export const SAMPLE_ROWS = 300;

interface Trial {
  delimiter: Delimiter;
  rows: Row[];
  width: number;
  score: number;
}

/** The most common count of cells among rows that hold a number. Of two as common, the larger. */
export function usualWidth(rows: readonly Row[]): number {
  const counts = new Map<number, number>();
  for (const { cells } of rows) {
    if (cells.some(isNumber)) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  }
  return [...counts].sort(([a, timesA], [b, timesB]) => timesB - timesA || b - a)[0]?.[0] ?? 0;
}

/** The right delimiter leaves the most digits in cells that are numbers, in rows of one width. */
function score(rows: readonly Row[], delimiter: Delimiter): number {
  const width = usualWidth(rows);
  // Spaces inside the text of a CSV file must not pass for its delimiter.
  const isCsv = (cells: string[]) => isSpaced(delimiter) && cells.some((cell) => /[,;|]/.test(cell) && !isNumber(cell));
  const regular = rows.filter(({ cells }) => cells.length === width);
  if (regular.filter(({ cells }) => isCsv(cells)).length > regular.length / 2) return 0;
  const numbers = regular.flatMap(({ cells }) => cells.filter(isNumber));
  return numbers.join('').replace(/\D/g, '').length;
}

/** The delimiter that Excel's `sep=` line names, if the text starts with one. */
export function declaredDelimiter(text: string): Delimiter | undefined {
  const separator = /^"?sep=(.)"?[,;\t]*\n/i.exec(text)?.[1];
  return DELIMITERS.find((name) => SEPARATORS[name] === separator);
}

function tryDelimiter(sample: string, firstLine: number, delimiter: Delimiter): Trial {
  const splitter = new RowSplitter(delimiter, firstLine);
  const rows = splitter.split(sample).filter(({ cells }) => !cells.every(isBlank));
  splitter.end();
  const trial = { delimiter, rows, width: usualWidth(rows), score: score(rows, delimiter) };
  if (!splitter.fault || !sample.includes('"')) return trial;
  // A stray quote hides rows from the right delimiter only, and a wrong one must not win by that.
  const unquoted = tryDelimiter(sample.replaceAll('"', ''), firstLine, delimiter);
  return unquoted.score > trial.score ? unquoted : trial;
}

export function detectDelimiter(text: string, firstLine: number, hasHeader: boolean | undefined): Delimiter {
  const sample = `${text.split('\n', SAMPLE_ROWS).join('\n')}\n`;
  const trials = DELIMITERS.map((delimiter) => tryDelimiter(sample, firstLine, delimiter));
  // Rows such as `1,5` are one column only if no row of names says otherwise.
  const named = trials.some(({ rows, width }) => width > 1 && rows[0].cells.filter(isText).length === width);
  const [best] = trials
    .filter(({ width }) => width > 1 || !named)
    // Of equal scores, cells that are split win over cells that are not, and then the usual delimiters.
    .sort((a, b) => b.score - a.score || Number(b.width > 1) - Number(a.width > 1));
  if (best.delimiter === 'comma' && hasHeader === undefined) refuseOneColumnOrTwo(best.rows);
  return best.delimiter;
}

/** Under a single name, `1,5` is one number; under a title, it is two. */
function refuseOneColumnOrTwo([first, ...rest]: Row[]): void {
  if (rest.length === 0 || first.cells.length !== 1 || !isText(first.cells[0])) return;
  if (!rest.every(({ cells }) => /^-?\d+,\d+$/.test(cells.join()))) return;
  throw new TableError(
    `Line ${rest[0].line} is ${quote(rest[0].cells.join())}, which may be one number or two. ` +
      'Pass --delimiter semicolon for one, or --delimiter comma for two.',
    'delimiter',
  );
}
