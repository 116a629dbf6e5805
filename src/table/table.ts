/** A file that cannot be read as a table. The message is a sentence or two for the user. */
export class TableError extends Error {
  override name = 'TableError';

  /** `option` is the one that settles an ambiguous file. The message names it as a command-line flag. */
  constructor(
    message: string,
    readonly option?: keyof TableOptions,
  ) {
    super(message);
  }
}

/** In order of preference. `aligned` is a run of two or more spaces, and `space` any run of spaces and tabs. */
export const DELIMITERS = ['comma', 'semicolon', 'tab', 'pipe', 'aligned', 'space'] as const;
export type Delimiter = (typeof DELIMITERS)[number];
export type DecimalMark = 'point' | 'comma';

/** Whatever is left out is worked out from the file. */
export interface TableOptions {
  delimiter?: Delimiter;
  decimal?: DecimalMark;
  /** Whether the first row holds the columns' names. */
  header?: boolean;
  /** Lines at the top to ignore. */
  skipLines?: number;
  /** A label that `TextDecoder` knows. */
  encoding?: string;
  /** The file's length in bytes, so that one past the limits is refused before it is read. */
  size?: number;
  signal?: AbortSignal;
  onProgress?: (bytes: number) => void;
}

export interface Column {
  /** Unique in its table, and free of control characters. */
  readonly name: string;
  /** Only `number` columns are used unless others are asked for. An `index` is unnamed row numbers. */
  readonly kind: 'number' | 'text' | 'index' | 'empty';
  readonly looksLikeIdentifier: boolean;
  readonly numberCount: number;
  /** The first cell that is neither a number nor a missing value. */
  readonly firstText: Cell | undefined;
  /** A cell such as `1,234`, when nothing in the file says which way to read it. */
  readonly ambiguous: Cell | undefined;
  /** NaN where the row has no number. */
  at(row: number): number;
}

export interface Cell {
  readonly text: string;
  readonly line: number;
}

export interface Table {
  readonly columns: readonly Column[];
  /** Data rows, with or without missing values. Titles, the header and empty rows do not count. */
  readonly rows: number;
  /** Sentences about lines that were not read as they stand. Show them to the user. */
  readonly notes: readonly string[];
}

export const LIMITS = {
  bytes: 2 ** 30,
  /** Rows times the columns that hold numbers: 1 GiB of doubles. */
  numbers: 2 ** 27,
  columns: 4096,
  rowCharacters: 2 ** 20,
};
