import { selectColumns } from '../../src/table/dataset.js';
import { readTable } from '../../src/table/read-table.js';

export function* inChunks(bytes, size) {
  for (let start = 0; start < bytes.length; start += size) yield bytes.subarray(start, start + size);
}

/** The dataset in a text or in bytes, with plain arrays for its rows. */
export async function load(content, { columns, chunk = 65536, ...options } = {}) {
  const dataset = selectColumns(await readTable(inChunks(Buffer.from(content), chunk), options), columns);
  const width = dataset.columns.length;
  const data = Array.from({ length: dataset.rows }, (_, row) => [
    ...dataset.values.subarray(row * width, (row + 1) * width),
  ]);
  return { ...dataset, data, said: dataset.notes.join('\n') };
}
