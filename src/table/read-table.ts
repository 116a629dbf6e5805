import { TableBuilder } from './builder.js';
import { declaredDelimiter, detectDelimiter } from './delimiter.js';
import { findLayout } from './layout.js';
import { RowSplitter } from './rows.js';
import { LIMITS, TableError, type Table, type TableOptions } from './table.js';
import { textBlocks } from './text.js';
import { count } from './words.js';

/** The start of a file predicts its count of numbers only roughly, so a prediction must pass the limit by this much. */
const FORECAST_MARGIN = 1.25;
const FORECAST_AFTER_BYTES = 1 << 22;

/**
 * Reads a table of text as people save them, and keeps only its numbers. `chunks` is a Node stream, or `chunksOf` a
 * browser's `File`. What cannot be read is a `TableError`.
 */
export async function readTable(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  options: TableOptions = {},
): Promise<Table> {
  let bytes = 0;
  const onProgress = (read: number) => {
    bytes = read;
    options.onProgress?.(read);
  };
  let firstLine = 1;
  let splitter: RowSplitter | undefined;
  let builder: TableBuilder | undefined;

  for await (let text of textBlocks(chunks, { ...options, onProgress })) {
    if (!splitter) {
      const declared = firstLine === 1 ? declaredDelimiter(text) : undefined;
      const skipped = Math.max(options.skipLines ?? 0, declared ? 1 : 0);
      for (; firstLine <= skipped && text !== ''; firstLine++) text = text.slice(text.indexOf('\n') + 1);
      if (text === '') continue;
      const delimiter = options.delimiter ?? declared ?? detectDelimiter(text, firstLine, options.header);
      splitter = new RowSplitter(delimiter, firstLine);
    }
    const rows = splitter.split(text);
    if (!builder && rows.length < 2) splitter.end();
    if (splitter.fault) throw splitter.fault;
    builder ??= new TableBuilder(
      findLayout(rows, splitter.delimiter, options.header),
      splitter.delimiter,
      options.decimal,
    );
    builder.add(rows);
    checkNumbers(builder.numbers, bytes, options.size);
  }

  if (!splitter && firstLine > 1 && options.skipLines) {
    throw new TableError(`--skip-lines ${options.skipLines} leaves nothing of the file.`, 'skipLines');
  }
  if (!splitter || !builder) throw new TableError('The file is empty.');
  splitter.end();
  if (splitter.fault) throw splitter.fault;
  return builder.finish();
}

function checkNumbers(numbers: number, bytes: number, size = 0): void {
  const forecast = bytes < FORECAST_AFTER_BYTES ? 0 : (numbers * size) / bytes / FORECAST_MARGIN;
  if (Math.max(numbers, forecast) > LIMITS.numbers) {
    throw new TableError(`The file holds more than the limit of ${count(LIMITS.numbers, 'number')}.`);
  }
}

/** A file's bytes, without the iteration over streams that some browsers lack. */
export async function* chunksOf(file: Blob): AsyncIterable<Uint8Array> {
  const step = 1 << 20;
  for (let start = 0; start < file.size; start += step) {
    yield new Uint8Array(await file.slice(start, start + step).arrayBuffer());
  }
}
