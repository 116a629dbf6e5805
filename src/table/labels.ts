const ROWS_PER_PIECE = 1 << 14;

/**
 * The labels as CSV, in pieces for a stream or a `Blob`. Each data row of the input gets one line, and a skipped row an
 * empty cluster, so the two files line up. No text of the input is repeated, so a spreadsheet finds nothing to run.
 */
export function* labelsCsv(labels: ArrayLike<number>, skipped?: Uint8Array): Iterable<string> {
  const rows = (skipped ?? labels).length;
  let piece = 'row,cluster\n';
  for (let row = 0, next = 0; row < rows; row++) {
    piece += `${row + 1},${skipped?.[row] ? '' : labels[next++]}\n`;
    if ((row + 1) % ROWS_PER_PIECE === 0) {
      yield piece;
      piece = '';
    }
  }
  yield piece;
}
