import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { dataFile, hasData } from '../support/needs.js';
import { load } from './support.js';

// Each file is also read the obvious way, knowing its quirks: its separator, header lines and columns of numbers.
const range = (from, to) => Array.from({ length: to - from + 1 }, (_, at) => from + at);
const FILES = [
  ['winequality-white.csv', ';', 1, range(1, 12), 4898, 0, 'fixed acidity', /^$/],
  ['winequality-red.csv', ';', 1, range(1, 12), 1599, 0, 'fixed acidity', /^$/],
  ['iris.csv', ',', 1, range(1, 4), 150, 0, 'sepal_length', /^Left out 1 text column: "species".$/],
  ['penguins.csv', ',', 1, [3, 4, 5, 6, 8], 342, 2, 'bill_length_mm', /"sex".\nSkipped 2 rows.*rows 4, 272.$/],
  ['more/seeds_dataset.txt', /\t+/, 0, range(1, 8), 210, 0, 'column 1', /^$/],
  ['more/sao-paulo-traffic.csv', ';', 1, range(1, 18), 135, 0, 'Hour (Coded)', /^$/],
  ['more/maternal-health-risk.csv', ',', 1, range(1, 6), 1014, 0, 'Age', /^Left out 1 text column: "RiskLevel".$/],
  ['more/hcvdat0.csv', ',', 1, [3, ...range(5, 14)], 589, 26, 'Age', /"Category", "Sex".\n.*index.*\nSkipped 26/],
  ['more/breast-cancer-wisconsin.data', ',', 0, range(1, 11), 683, 16, 'column 1', /"column 1" looks like an ident/],
  ['more/ecoli.data', / +/, 0, range(2, 8), 336, 0, 'column 2', /^Left out 2 text columns: "column 1", "column 9".$/],
];

describe.runIf(hasData())('real files load with no options', () => {
  test.each(FILES)('%s', async (name, separator, headerLines, columns, rows, skippedRows, firstName, notes) => {
    const bytes = readFileSync(dataFile(name));
    const expected = String(bytes)
      .trim()
      .split('\n')
      .slice(headerLines)
      .map((line) => columns.map((column) => Number(line.split(separator)[column - 1].replace(',', '.'))));
    const dataset = await load(bytes);
    expect(dataset).toMatchObject({ rows, skippedRows });
    expect(dataset.data).toEqual(expected.filter((row) => row.every(Number.isFinite)));
    expect([...dataset.skipped]).toEqual(expected.map((row) => Number(row.some(Number.isNaN))));
    expect(dataset.columns[0]).toBe(firstName);
    expect(dataset.said).toMatch(notes);
  });
});
