import { describe, expect, test } from 'vitest';
import { selectColumns, standardize } from '../../src/table/dataset.js';
import { labelsCsv } from '../../src/table/labels.js';
import { principalComponents } from '../../src/table/projection.js';
import { chunksOf, readTable } from '../../src/table/read-table.js';
import { load } from './support.js';

const lines = (count, line) => Array.from({ length: count }, (_, i) => `${line(i)}\n`).join('');

describe('what is left out is reported', () => {
  test.each(['', ' ', 'NA', 'n/a', '?', 'NaN', '-', 'null'])('%j is a missing value', async (missing) => {
    const { data, skipped, said } = await load(`a,b\n1,2\n3,${missing}\n5,7\n`);
    expect(data.flat()).toEqual([1, 2, 5, 7]);
    expect([...skipped]).toEqual([0, 1, 0]);
    expect(said).toBe('Skipped 1 row with a missing value (1 in "b"): row 2.');
  });

  test.each(['#DIV/0!', 'about 4', 'Infinity', '1e999', '0x10', '1.2.3'])('%j is not a number', async (text) => {
    const { data, said } = await load(`a,b\n1,2\n3,${text}\n5,7\n`);
    expect(data.flat()).toEqual([1, 2, 5, 7]);
    expect(said).toContain(`"${text}" on line 3`);
  });

  test('a gap in the first row of a file without a header is still a row', async () => {
    expect([...(await load('?,?,1\n2,3,5\n7,9,6\n')).skipped]).toEqual([1, 0, 0]);
  });

  test('a gap in a column that is not used skips nothing', async () => {
    expect((await load('a,b,c\n1,,x\n3,4,\n', { columns: ['a'] })).data).toEqual([[1], [3]]);
  });

  test('a row with too few or too many cells is skipped, not shifted', async () => {
    const { data, skipped, said } = await load('a,b,c\n1,2,4\n4,5\n6,7,8,9\n3,2,1\n');
    expect(data.flat()).toEqual([1, 2, 4, 3, 2, 1]);
    expect([...skipped]).toEqual([0, 1, 1, 0]);
    expect(said).toContain('exactly 3 cells counts as missing: lines 3, 4.');
  });

  test('text, dates, index and empty columns', async () => {
    const { columns, notes } = await load(',x,day,code,blank\n0,1.5,2024-01-02,12,\n1,2.5,2024-01-03,A7,\n');
    expect(columns).toEqual(['x']);
    expect(notes).toEqual([
      'Left out 2 text columns: "day", "code" (line 3 has "A7").',
      'Left out 1 unnamed index column: "column 1".',
      'Left out 1 empty column: "blank".',
    ]);
  });

  test('titles and a total', async () => {
    const { said } = await load('Sales\nshop,x\nnorth,1\nsouth,2\nTotal,3\n');
    expect(said).toContain('not part of the table: line 1.');
    expect(said).toContain('line 5 says "Total"');
  });

  test.each([
    ['a name', `x,CustomerID\n${lines(5, (i) => `${i / 2},${i * 7}`)}`, true],
    ['a count', `x,n\n${lines(30, (i) => `${i / 2},${i + 100}`)}`, true],
    ['unique numbers in front', `n,x\n${lines(30, (i) => `${(i * 7919) % 1000},${i / 2}`)}`, true],
    ['a name that only ends in id', `acid,valid\n${lines(30, (i) => `${i % 4},${i % 2}`)}`, false],
  ])('an identifier, judging by %s', async (_, text, warned) => {
    expect((await load(text)).said.includes('looks like an identifier')).toBe(warned);
  });

  test('numbers in the text of a CSV file do not make spaces its delimiter', async () => {
    expect((await load('address,n\nFlat 12345 North,1\nFlat 67890 South,2\n')).data).toEqual([[1], [2]]);
  });

  test('two columns of whole numbers stay two when a row is short', async () => {
    expect((await load('a,b\n1,5\n3\n4,7\n')).data.flat()).toEqual([1, 5, 4, 7]);
  });

  test('a mistake in the first row does not make it the header, but years do', async () => {
    expect(await load('a,b\n(5),3\n2,1\n4,4\n')).toMatchObject({ columns: ['a', 'b'], skippedRows: 1 });
    expect(await load('land,2019,2020\nx,1.5,2\ny,4,9\n')).toMatchObject({ columns: ['2019', '2020'], rows: 2 });
  });

  test('numbers of any spacing can be names', async () => {
    const below = (first) => lines(12, (at) => `${first(at)},0.${at},0.5,0.${20 - at}`);
    expect(await load(`land,2000,2005,2020\n${below((at) => `S${at}`)}`)).toMatchObject({ rows: 12 });
    expect(await load(`sample,400,410,425\n${below((at) => at * at)}`)).toMatchObject({ rows: 12, skippedRows: 0 });
    await expect(load(`sample,400,410,425\n${below((at) => `S${at}`)}`)).rejects.toThrow('--header or --no-header');
    expect(await load(`S,0.9,1.5,2\n${below((at) => `S${at}`)}`)).toMatchObject({ rows: 13 });
  });

  test('names are unique and cannot drive a terminal', async () => {
    expect((await load('a,a,"\x1b[2Jb\nc"\n1,3,2\n')).columns).toEqual(['a', 'a (2)', '[2Jb c']);
  });
});

describe('an ambiguous file names the flag that settles it', () => {
  const years = '2019,2020\n1995,2009\n2003,2008\n';
  const pandas = `0,1\n${lines(10, () => '0.5,1.5')}`;
  test.each([
    ['a;b\n1,234;5\n', /Line 2 has "1,234" in column "a".*--decimal/, { decimal: 'comma' }, [1.234, 5]],
    ['a;b\n1.234;5\n', /--decimal point/, { decimal: 'comma' }, [1234, 5]],
    ['a,b\n"1,234",5\n', /--decimal comma/, { decimal: 'point' }, [1234, 5]],
    ['x\n1,5\n2,25\n', /one number or two.*--delimiter semicolon/, { delimiter: 'semicolon' }, [1.5]],
    ['x\n1,5\n2,25\n', /--delimiter comma/, { delimiter: 'comma' }, [1, 5]],
    [years, /Line 1.*names or data.*--header/, { header: true }, [1995, 2009]],
    [years, /--no-header/, { header: false }, [2019, 2020]],
    [pandas, /--header/, { header: true }, [0.5, 1.5]],
    ['a,b\n1,5,2,5\n1,7,3,5\n', /2 names, but the rows have 4 cells.*--skip-lines 1/, { skipLines: 1 }, [1, 5, 2, 5]],
  ])('%j', async (text, message, options, firstRow) => {
    await expect(load(text)).rejects.toMatchObject({
      message: expect.stringMatching(message),
      option: Object.keys(options)[0],
    });
    expect((await load(text, options)).data[0]).toEqual(firstRow);
  });

  test('unless another cell settles it, or the column is not used', async () => {
    expect((await load('a;b\n1,234;0,5\n')).data).toEqual([[1.234, 0.5]]);
    expect((await load('a,b\n1.234,5\n')).data).toEqual([[1.234, 5]]);
    expect((await load('a;b\n1,234;5\n', { columns: ['b'] })).data).toEqual([[5]]);
  });
});

describe('what cannot be read says why', () => {
  test.each([
    ['', 'The file is empty.'],
    ['\n \n', 'The file is empty.'],
    ['a,b\n', 'a header but no rows'],
    ['a,b\nx,y\n', 'no column of numbers'],
    ['a,b\n1,\n,2\n', 'Every row has a missing value (1 in "a", 1 in "b")'],
    ['a,b\n1,x\n2,"y\n3,z\n', 'Line 3 has a quote'],
    ['a,b\n1,x\n2,"5" nail\n3,"z"\n4,z\n', 'Line 3 has a quote'],
    ['"Sales" report\na,b\n1,3\n', 'Line 1 has a quote'],
    ['[{"a":1,"b":2}]', 'is JSON'],
    ['[\n  [1, 2, 3],\n  [4, 5, 6]\n]', 'is JSON'],
    ['\ufeff{"a":1}\n{"a":2}\n', 'is JSON'],
    ['\n<!DOCTYPE html>\n1,2\n', 'is HTML'],
    ['PK\x03\x04abc', 'Excel workbook'],
    ['\x01\x02\x03\x04\x05\x06'.repeat(9), 'not text'],
    [lines(2, () => '1,'.repeat(5000)), 'limit is 4,096 columns'],
  ])('case %#', async (text, message) => {
    await expect(load(text)).rejects.toMatchObject({ name: 'TableError', message: expect.stringContaining(message) });
  });

  test('an unknown encoding, though a known one is used', async () => {
    await expect(load('1', { encoding: 'klingon' })).rejects.toThrow('no encoding called "klingon"');
    expect((await load(Buffer.from('\xe4\xe0\n1\n', 'latin1'), { encoding: 'windows-1251' })).columns).toEqual(['да']);
  });

  test.each([
    ['too many bytes', '1,2\n', { size: 2 ** 31 }, 'limit of 1 GiB', 0],
    ['too many numbers', '1,3,2,4,7,5,9,8\n', { size: 2 ** 29 }, 'limit of 134,217,728 numbers', 5e6],
    ['an endless line', '1,', {}, 'limit of 1,048,576 characters', 2e6],
    ['an endless quote', '1,2\n', { start: '1,2\n3,4\n5,"' }, 'Line 3 has a quote', 2e6],
  ])('%s, without reading on', async (_, piece, { start = '', ...options }, message, mostBytes) => {
    let read = 0;
    function* endless() {
      yield Buffer.from(start);
      for (const chunk = Buffer.from(piece.repeat(1000)); read < 1e7; read += chunk.length) yield chunk;
    }
    await expect(readTable(endless(), options)).rejects.toThrow(message);
    expect(read).toBeLessThanOrEqual(mostBytes);
  });

  test('a signal stops the reading and closes the source', async () => {
    const controller = new AbortController();
    let closed = false;
    function* endless() {
      try {
        for (;;) yield Buffer.from('1,3\n'.repeat(1000));
      } finally {
        closed = true;
      }
    }
    const reading = readTable(endless(), { signal: controller.signal, onProgress: () => controller.abort('enough') });
    await expect(reading).rejects.toBe('enough');
    expect(closed).toBe(true);
  });
});

test('memory follows the numbers, not the text', async () => {
  const used = () => (gc(), process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers);
  const chunk = Buffer.from(lines(1000, (i) => `${i / 8},${'lorem ipsum '.repeat(40)}`));
  const before = used();
  let peak = 0;
  function* file() {
    for (let piece = 1; piece <= 200; piece++) {
      yield chunk;
      if (piece % 50 === 0) peak = Math.max(peak, used() - before);
    }
  }
  expect((await readTable(file())).rows).toBe(200_000);
  expect(peak).toBeLessThan((200 * chunk.length) / 8);
});

describe('choosing columns', () => {
  const text = 'a,B,c,name\n1,3,2,x\n';
  test.each([
    [
      ['c', 'a'],
      [2, 1],
    ],
    [[' b '], [3]],
    [
      ['2-3', '1', 'a'],
      [3, 2, 1],
    ],
  ])('%j', async (columns, row) => expect((await load(text, { columns })).data).toEqual([row]));

  test.each([
    ['z', 'There is no column "z". The columns are "a", "B", "c", "name".'],
    ['5', 'There is no column "5"'],
    ['name', 'Column "name" holds no numbers: line 2 has "x".'],
  ])('%j is refused', async (column, message) => {
    await expect(load(text, { columns: [column] })).rejects.toThrow(message);
  });
});

test("a browser's file is read", async () => {
  expect([...selectColumns(await readTable(chunksOf(new Blob(['a,b\n1,3\n'])))).values]).toEqual([1, 3]);
});

test('standardizing gives z-scores, and zeros for a constant column', async () => {
  const dataset = await load('a,b\n1,0.1\n1,0.1\n5,0.1\n5,0.1\n');
  expect(standardize(dataset)).toEqual({ means: [3, 0.1], deviations: [2, 1] });
  expect([...dataset.values]).toEqual([-1, 0, -1, 0, 1, 0, 1, 0]);
});

test('labels have a line for each row, skipped or not', () => {
  expect([...labelsCsv([2, 0], Uint8Array.of(0, 1, 0))].join('')).toBe('row,cluster\n1,2\n2,\n3,0\n');
  expect([...labelsCsv(new Int32Array(40_000))].join('')).toBe(`row,cluster\n${lines(40_000, (i) => `${i + 1},0`)}`);
});

test('principal components find the long and the short side of a tilted box', () => {
  const corners = [-3, 3].flatMap((u) => [-1, 1].flatMap((v) => [100 + 0.6 * u, 7 + v, 0.8 * u]));
  const [first, second] = principalComponents(corners, 3);
  expect(first.share).toBeCloseTo(0.9);
  expect(second.share).toBeCloseTo(0.1);
  expect(Math.abs(first.project(corners, 0))).toBeCloseTo(3);
  expect(Math.abs(second.project(corners, 3))).toBeCloseTo(1);
});

test.each([1e200, 1e-200])('standardizing works on values of %d, whose squares no double holds', async (unit) => {
  const dataset = await load(`a\n${-unit}\n${3 * unit}\n`);
  expect(standardize(dataset).deviations[0] / unit).toBeCloseTo(2, 12);
  expect([...dataset.values]).toEqual([expect.closeTo(-1, 12), expect.closeTo(1, 12)]);
});
