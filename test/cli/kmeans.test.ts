import { describe, expect, test } from 'vitest';
import { dataFile, hasData } from '../support/needs.js';
import { expectOneLineFailure, workspace } from './support.js';

const TABLE = 'name,x,y\na,1000000.5,10\nb,1000001.5,10\nc,NA,3\nd,1000010,50\ne,1000010,54\n';
const byFirst = (a, b) => a[0] - b[0];

test('--json is the result alone, and labels line up with the rows', async () => {
  const { run, read } = workspace({ 't.csv': TABLE });
  const { code, stdout, stderr } = await run('kmeans t.csv --k 2 --json --labels labels.csv');
  const result = JSON.parse(stdout);
  expect({ ...result, centroids: result.centroids.toSorted(byFirst) }).toEqual({
    rows: 4,
    columns: ['x', 'y'],
    skippedRows: 1,
    k: 2,
    inertia: 8.5,
    iterations: 2,
    sizes: [2, 2],
    centroids: [
      [1000001, 10],
      [1000010, 52],
    ],
  });
  const low = result.centroids.findIndex(([, y]) => y === 10);
  expect(String(read('labels.csv'))).toBe(`row,cluster\n1,${low}\n2,${low}\n3,\n4,${1 - low}\n5,${1 - low}\n`);
  expect(stderr).toMatch(/Left out 1 text column: "name".\nSkipped 1 row/);
  expect(code).toBe(0);
});

test('standard input is read, and the summary is a table', async () => {
  const { child, ended } = workspace().start('kmeans - -k 1 --columns y');
  child.stdin.end(TABLE);
  expect((await ended).stdout).toMatch(/^1 cluster of 5 rows .* inertia 2399.2.\n\ncluster +0\nrows +5\ny +25.40\n$/);
});

test("--standardize weighs columns alike, and gives centroids in the file's units", async () => {
  const rows = Array.from({ length: 40 }, (_, at) => `${100 * (at >> 1)},${at % 2}\n`);
  const { run } = workspace({ 't.csv': `wide,narrow\n${rows.join('')}` });
  const centroids = async (flags) => JSON.parse((await run(`kmeans t.csv --k 2 --json ${flags}`)).stdout).centroids;
  expect((await centroids('--restarts 9')).map(([, narrow]) => narrow)).toEqual([0.5, 0.5]);
  const expected = [0, 1].map((narrow) => [expect.closeTo(950), expect.closeTo(narrow)]);
  expect(await centroids('--restarts 9 --standardize')).toEqual(expect.arrayContaining(expected));
});

test.each([1, 2, 3])('a plot of %i columns has a dot for each row and centroid, and names stay text', async (width) => {
  const { run, read } = workspace({ '<b>&.csv': '<script>,"=a&b",c\n1,2,7\n2,1,7\n9,8,7\n8,9,7\n' });
  await run(`kmeans <b>&.csv --k 2 --plot p.svg --columns 1-${width}`);
  const svg = String(read('p.svg'));
  expect(svg.match(/<circle cx="[\d.]+" cy="[\d.]+"/g)).toHaveLength(6);
  expect(svg).toContain('&#60;b&#62;&#38;.csv');
  expect(svg).not.toMatch(/<script|<b>|&(?!#\d+;)|NaN/);
});

test('--columns takes a name with a comma, and an output named - has stdout to itself', async () => {
  const { run, list } = workspace({ 't.csv': '"Weight, kg",b,c\n1,2,3\n5,1,8\n' });
  const { stdout, stderr } = await run(['kmeans', 't.csv', '--k=1', '--columns=c,Weight, kg', '--labels', '-']);
  expect(stdout).toBe('row,cluster\n1,0\n2,0\n');
  expect(stderr).toMatch(/\nc +5.500\nWeight, kg +3.000\n$/);
  expect(list()).toEqual(['t.csv']);
});

test('an output that stdout is sent to keeps what it held', async () => {
  const { runAppendingTo, read } = workspace({ 't.csv': TABLE, 'log.txt': 'earlier\n' });
  runAppendingTo('log.txt', 'kmeans t.csv --k 1 --json --labels log.txt');
  expect(String(read('log.txt'))).toMatch(/^earlier\nrow,cluster\n[^]*\{"rows":4/);
});

test.each([
  ['a,b\n1,1e39\n2,3e39\n', /^tandem: Column "b" has 1e\+39\..* --standardize/, 2e39],
  ['a,b\n0,1e-30\n0,3e-30\n', /^tandem: Every value is within .* --standardize/, 2e-30],
])('values that 32-bit floats cannot cluster point to --standardize: %j', async (text, message, mean) => {
  const { run } = workspace({ 't.csv': text });
  expect((await run('kmeans t.csv --k 1')).stderr).toMatch(message);
  const { centroids } = JSON.parse((await run('kmeans t.csv --k 1 --standardize --json')).stdout);
  expect(centroids[0][1] / mean).toBeCloseTo(1, 9);
});

test('a flag settles an ambiguous file', async () => {
  const { run } = workspace({ 't.csv': 'a;b\n1,250;7\n' });
  expectOneLineFailure(await run('kmeans t.csv --k 1'), '--decimal comma');
  expect(JSON.parse((await run('kmeans t.csv --k 1 --decimal comma --json')).stdout).centroids).toEqual([[1.25, 7]]);
});

test.each([
  ['kmeans t.csv', "required option '-k, --k"],
  ['kmeans t.csv --k 2.5', 'Give a whole number of at least 1.'],
  ['kmeans t.csv --k 9 --columns y', '--k is 9, but the file has only 5 complete rows.'],
  ['kmeans t.csv --k 2 --backend tpu', 'auto, cpu, gpu, hybrid'],
  ['kmeans t.csv --k 2 --columns z', 't.csv: There is no column "z".'],
  ['kmeans t.csv --k 2 --labels t.csv', 'it is also the input'],
  ['kmeans t.csv --k 2 --labels a --plot a', 'it is also another output'],
  ['kmeans t.csv --k 2 --labels --json', 'Give the name of a file'],
  ['kmeans t.csv --k 2 --labels - --json', 'Only one of'],
  ['kmeans t.csv --k 2 --labels - --plot -', 'Only one of'],
  ['kmeans t.csv --k 2 --plot a.png', 'end the name in .svg'],
  ['kmeans t.csv --k 2 --skip-lines 500', '--skip-lines 500 leaves nothing'],
  ['kmeans absent.csv --k 2', 'Cannot read absent.csv: no such file'],
  ['kmeans . --k 2', 'it is a folder'],
])('%s is refused in one line', async (args, message) => {
  const { run, read, list } = workspace({ 't.csv': TABLE });
  expectOneLineFailure(await run(args), message);
  expect([list(), String(read('t.csv'))]).toEqual([['t.csv'], TABLE]);
});

test('Ctrl-C while clustering writes nothing', async () => {
  const { start, list } = workspace({ 't.csv': TABLE });
  const { child, ended, says } = start('kmeans t.csv --k 2 --restarts 1000000000 --labels out.csv');
  await says('Skipped');
  child.kill('SIGINT');
  expect(await ended).toMatchObject({ code: 130, stdout: '', stderr: expect.stringMatching(/tandem: Canceled.\n$/) });
  expect(list()).toEqual(['t.csv']);
});

test('Ctrl-C ends a wait for more input', async () => {
  const { child, ended } = workspace().start('kmeans - --k 2');
  // More than a pipe holds, so the write ends only once the command is reading.
  await new Promise((resolve) => child.stdin.write('1,3\n'.repeat(300_000), resolve));
  child.kill('SIGINT');
  expect(await ended).toEqual({ code: 130, stdout: '', stderr: 'tandem: Canceled.\n' });
});

describe.runIf(hasData())('real files', () => {
  test('the irises fall into their best known clusters', async () => {
    const { stdout } = await workspace().run(['kmeans', dataFile('iris.csv'), '--k=3', '--restarts=10', '--json']);
    const { inertia, sizes } = JSON.parse(stdout);
    expect(inertia).toBeCloseTo(78.8514, 3);
    expect(sizes.sort()).toEqual([38, 50, 62]);
  });
});
