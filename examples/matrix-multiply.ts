// The product of two row-major matrices, one iteration for each cell.
import { type Backend, kernel, parallelFor2D } from 'tandem-compute';

const backend = (process.argv[2] ?? 'auto') as Backend;

interface Matrix {
  rows: number;
  columns: number;
  cells: Float32Array;
}

function matrix(rows: number, columns: number, cell: (row: number, column: number) => number = () => 0): Matrix {
  const cells = Float32Array.from({ length: rows * columns }, (_, i) => cell(Math.floor(i / columns), i % columns));
  return { rows, columns, cells };
}

const multiplyCell = kernel((column: number, row: number, { a, b, product }: Record<'a' | 'b' | 'product', Matrix>) => {
  let sum = 0;
  for (let k = 0; k < a.columns; k++) sum += a.cells[row * a.columns + k] * b.cells[k * b.columns + column];
  product.cells[row * product.columns + column] = sum;
});

export const a = matrix(150, 200, (row, column) => Math.sin(row + 2 * column));
export const b = matrix(200, 101, (row, column) => Math.cos(2 * row - column));
export const product = matrix(a.rows, b.columns);

const task = parallelFor2D(product.columns, product.rows, multiplyCell, { args: { a, b, product }, backend });
await task;

console.log(`The first row begins ${Array.from(product.cells.subarray(0, 4), (cell) => cell.toFixed(2)).join(' ')}`);
console.log(task.report.reason);
