import { Option, type Command } from 'commander';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { addAbortSignal } from 'node:stream';
import { selectColumns, type Dataset } from '../table/dataset.js';
import { readTable } from '../table/read-table.js';
import { DELIMITERS, TableError, type Table, type TableOptions } from '../table/table.js';
import { wholeNumber } from './arguments.js';
import { fileError } from './files.js';
import { warn, withProgress } from './terminal.js';

export interface TableFlags extends Pick<TableOptions, 'delimiter' | 'decimal' | 'header' | 'skipLines' | 'encoding'> {
  columns?: string;
}

export function addTableOptions(command: Command): Command {
  return command
    .optionsGroup('Reading the file (worked out unless given):')
    .option('--columns <a,b>', 'the columns to use: names, positions from 1, or ranges such as 2-5')
    .addOption(new Option('--delimiter <name>', 'what separates the cells').choices(DELIMITERS))
    .addOption(new Option('--decimal <mark>', 'the decimal mark').choices(['point', 'comma']))
    .option('--header', 'the first row holds the names of the columns')
    .option('--no-header', 'the first row is data')
    .option('--skip-lines <n>', 'ignore this many lines at the top', wholeNumber(0))
    .option('--encoding <name>', 'the encoding of the text, such as shift_jis');
}

/** Reads a file, or standard input for `-`, and tells the user what was left out. */
export async function loadDataset(file: string, flags: TableFlags, signal?: AbortSignal): Promise<Dataset> {
  const { columns, delimiter, decimal, header, skipLines, encoding } = flags;
  try {
    const size = file === '-' ? 0 : (await stat(file)).size;
    const stream = file === '-' ? process.stdin : createReadStream(file);
    if (signal) addAbortSignal(signal, stream);
    const table = await withProgress('Reading', (show) => {
      const onProgress = (bytes: number) => size > 0 && show?.(bytes, size);
      return readTable(stream, { delimiter, decimal, header, skipLines, encoding, size, signal, onProgress });
    });
    const dataset = selectColumns(table, columns === undefined ? undefined : splitNames(columns, table));
    dataset.notes.forEach(warn);
    return dataset;
  } catch (error) {
    if (!(error instanceof TableError)) throw fileError('read', file, error);
    throw new Error(`${file === '-' ? 'Standard input' : file}: ${error.message}`, { cause: error });
  }
}

/** Splits at commas, but for those inside a column's name. */
function splitNames(list: string, { columns }: Table): string[] {
  const parts = list.split(',');
  const names = [];
  for (let from = 0, to; from < parts.length; from = to) {
    const isName = (end: number) => columns.some(({ name }) => name === parts.slice(from, end).join().trim());
    for (to = parts.length; to > from + 1 && !isName(to);) to--;
    names.push(parts.slice(from, to).join());
  }
  return names;
}
