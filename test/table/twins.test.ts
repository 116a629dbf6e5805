import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { load } from './support.js';

const NAMES = ['Größe €', 'net weight', 'count', 'kind'];
const ROWS = [
  [1.5, -20.25, 3, 'red apple'],
  [1234.5, 0.125, 40, 'pear, ripe'],
  [7, 1.375, 0, 'crème brûlée'],
  [0.5, 300, -12, 'fig'],
];
const NUMBERS = ROWS.map((row) => row.slice(0, 3));

const quoted = (cell) => `"${String(cell).replaceAll('"', '""')}"`;
const decimalComma = (cell) => (typeof cell === 'number' ? String(cell).replace('.', ',') : cell);

function write({ separator = ',', newline = '\n', cell = (value) => value, rows = [NAMES, ...ROWS] } = {}) {
  const field = (value) => (String(value).includes(separator) && !/^ ?"/.test(value) ? quoted(value) : value);
  return rows.map((row) => row.map(cell).map(field).join(separator) + newline).join('');
}

const clean = write();
const [header, ...lines] = clean.trimEnd().split('\n');
const around = (above, below = '') => `${above}${clean}${below}`;
const windows1252 = (text) => Buffer.from(text.replaceAll('€', '\x80'), 'latin1');

const TWINS = {
  commas: clean,
  semicolons: write({ separator: ';' }),
  tabs: write({ separator: '\t' }),
  pipes: write({ separator: '|' }),
  'aligned spaces': write({ separator: '\0', cell: (value) => String(value).padStart(15) }).replaceAll('\0', ''),
  'single spaces with quoted text': write({ separator: ' ' }),
  'semicolons and decimal commas': write({ separator: ';', cell: decimalComma }),
  'tabs and decimal commas': write({ separator: '\t', cell: decimalComma }),
  'commas and quoted decimal commas': write({ cell: decimalComma }),
  'grouped thousands': write({ cell: (value) => value.toLocaleString('en-US') }),
  'German thousands': write({ separator: ';', cell: (value) => value.toLocaleString('de-DE') }),
  'French thousands': write({ separator: ';', cell: (value) => value.toLocaleString('fr-FR') }),
  'a typeset minus': clean.replaceAll('-', '−'),
  'currency signs': write({ cell: (value) => (typeof value === 'number' ? `$${value}` : value) }),
  percentages: write({ cell: (value) => (typeof value === 'number' ? `${value * 100}%` : value) }),
  exponents: write({ cell: (value) => (typeof value === 'number' ? value.toExponential() : value) }),
  'every cell quoted': write({ cell: quoted }),
  'a space after each comma': write({ cell: (value) => ` ${typeof value === 'number' ? value : quoted(value)}` }),
  'a separator at the end of each line': write({ newline: ',\n' }),
  'a separator at the end of the data lines only': `${header}\n${lines.join(',\n')},\n`,
  'doubled tabs': write({ separator: '\t' }).replace('\t0.125', '\t\t0.125'),
  CRLF: write({ newline: '\r\n' }),
  CR: write({ newline: '\r' }),
  'mixed line ends': `${header}\r\n${lines[0]}\r${lines.slice(1).join('\n')}`,
  'a line break in a cell': clean.replace('fig', '"dried\n""fig"""'),
  'a UTF-8 BOM': around('\ufeff'),
  'UTF-16LE': Buffer.from(around('\ufeff'), 'utf16le'),
  'UTF-16BE': Buffer.from(around('\ufeff'), 'utf16le').swap16(),
  'UTF-16 without a BOM': Buffer.from(clean, 'utf16le'),
  'Windows-1252': windows1252(clean),
  'decomposed accents': clean.normalize('NFD'),
  'a title': around('Harvest of 2024\n\n'),
  'a title padded with separators': around('Harvest,,,\n,,,\n'),
  'details of the export': around('Exported,2024,,\nBy,Ann\n\n'),
  'comments above': around('# made by hand\n# version 2\n'),
  "Excel's sep line": `sep=;\n${write({ separator: ';' })}`,
  'group names above the names': around('Measures,,,\n'),
  'units below the names': [header, 'cm,kg,-,', ...lines].join('\n'),
  'a rule below the names': [header, '---,---,---,---', ...lines].join('\n'),
  'empty rows': ['', header, '', lines[0], '  ', lines[1], ',,,', ...lines.slice(2), '', ',,,', ''].join('\n'),
  'a footnote': around('', '\nSource: the orchard\n'),
  'two files joined': [header, ...lines.slice(0, 2), header, ...lines.slice(2)].join('\n'),
  "pandas' index": write({ rows: [['', ...NAMES], ...ROWS.map((row, at) => [at, ...row])] }),
  "R's row names": write({ rows: [NAMES, ...ROWS.map((row, at) => [at + 1, ...row])] }),
};

describe('a table gives the same numbers and names when saved with', () => {
  test.each(Object.entries(TWINS))('%s', async (_, content) => {
    for (const chunk of [1, 65536]) {
      const { data, columns, skippedRows } = await load(content, { chunk });
      expect({ data, columns, skippedRows }).toEqual({ data: NUMBERS, columns: NAMES.slice(0, 3), skippedRows: 0 });
    }
  });
});

test.each([
  ['commas', write({ rows: ROWS })],
  ['a title', `Harvest\n${write({ rows: ROWS })}`],
  ['decimal commas', write({ rows: NUMBERS, separator: ';', cell: decimalComma })],
  ['spaces and decimal commas', write({ rows: NUMBERS, separator: ' ', cell: decimalComma })],
])('without a header and with %s, the first row is data', async (_, content) => {
  expect(await load(content)).toMatchObject({ data: NUMBERS, columns: ['column 1', 'column 2', 'column 3'] });
});

test('any table of fractions comes back from any dialect', async () => {
  const number = fc.integer({ min: -99999, max: 99999 }).map((n) => n + 0.25);
  const table = fc
    .integer({ min: 2, max: 6 })
    .chain((width) => fc.array(fc.array(number, { minLength: width, maxLength: width }), { minLength: 1 }));
  const dialect = fc.record({
    separator: fc.constantFrom(',', ';', '\t', '|', ' ', '   '),
    newline: fc.constantFrom('\n', '\r\n', '\r'),
    cell: fc.constantFrom(String, decimalComma, quoted),
  });
  const property = fc.asyncProperty(table, dialect, fc.boolean(), async (data, options, named) => {
    const rows = named ? [data[0].map((_, at) => `x${at}`), ...data] : data;
    expect((await load(write({ ...options, rows }))).data).toEqual(data);
  });
  await fc.assert(property, { seed: 9, numRuns: 500 });
});

describe('past the first blocks of a long file', () => {
  const count = 60_000;
  const long = (line, newline = '\n') =>
    `a;b;note${newline}${Array.from({ length: count }, (_, i) => line(i) + newline).join('')}`;

  test('quoted line breaks and CRLF are whole wherever a block ends', async () => {
    const { data, said } = await load(long((i) => `${i % 7};${i === count - 1 ? 'oops' : i};"é\r\n;é"`, '\r\n'));
    expect(data).toEqual(Array.from({ length: count - 1 }, (_, i) => [i % 7, i]));
    expect(said).toContain(`"oops" on line ${2 * count}`);
  });

  test('the first decimal comma is still understood', async () => {
    const { data } = await load(long((i) => (i < count - 1 ? '1;2;text' : '1,5;2,125;text')));
    expect(data.at(-1)).toEqual([1.5, 2.125]);
  });

  test('the first byte of Windows-1252 does no harm', async () => {
    const { rows } = await load(windows1252(long((i) => (i < count - 9 ? '1;2;text' : '1;2;café'))));
    expect(rows).toBe(count);
  });
});
