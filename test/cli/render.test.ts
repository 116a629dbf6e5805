import { lstatSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { PNG } from 'pngjs';
import { bouncingScene, classicScene, render } from 'tandem-compute/raytracer';
import { expect, test } from 'vitest';
import { writeWhole } from '../../src/cli/files.js';
import { expectOneLineFailure, ON_TERMINAL, workspace } from './support.js';

test('the PNG holds the pixels that render gives', async () => {
  const { run, read, list } = workspace({ 'scene.json': `\ufeff${JSON.stringify(bouncingScene(1))}` });
  const { code, stdout } = await run('render scene.json --out a.png --size 333x211 --samples 2 --backend cpu');
  expect([code, stdout, list()]).toEqual([0, '', ['a.png', 'scene.json']]);
  const { pixels } = await render(bouncingScene(1), { width: 333, height: 211, samples: 2, backend: 'cpu' });
  const png = PNG.sync.read(read('a.png'));
  expect([png.width, png.height, png.data.equals(Buffer.from(pixels.buffer))]).toEqual([333, 211, true]);
});

test('the default is the classic scene at 1280 × 720, and a link is written through', async () => {
  const { cwd, run, read } = workspace({ 'real.png': 'old' });
  symlinkSync('real.png', join(cwd, 'link.png'));
  await run('render --out link.png');
  expect(PNG.sync.read(read('real.png'))).toMatchObject({ width: 1280, height: 720 });
  expect(lstatSync(join(cwd, 'link.png')).isSymbolicLink()).toBe(true);
});

test("the manual's scene renders", async () => {
  const page = readFileSync(new URL('../../docs/workloads.md', import.meta.url), 'utf8');
  const { run, read } = workspace({ 'scene.json': /```json\n(.*?)```/s.exec(page)[1] });
  await run('render scene.json --out a.png --size 64x48');
  expect(new Set(PNG.sync.read(read('a.png')).data).size).toBeGreaterThan(50);
});

test.each([
  ['render', "required option '--out"],
  ['render --out a.png --size big', 'such as 1280x720'],
  ['render --out a.png --size 99999x5', 'width must be a whole number from 1 to 16384'],
  ['render --out nowhere/a.png', 'there is no folder nowhere'],
  ['render --out .', 'it is a folder'],
  ['render absent.json --out a.png', 'Cannot read absent.json: no such file'],
  ['render broken.json --out a.png', 'on line 3'],
  ['render wrong.json --out a.png', 'scene.spheres[0].center must be a list of 3 numbers'],
  ['render wrong.json --out ./wrong.json', 'end the name in .png'],
  ['render comma.json --out a.png', "token ']' on line 3"],
])('%s is refused in one line', async (args, message) => {
  const wrong = JSON.stringify({ ...classicScene(), spheres: [{ center: [1, 2] }] });
  const { run, list } = workspace({
    'broken.json': '{\n"version": 1\n"camera": {}}',
    'wrong.json': wrong,
    'comma.json': '{\n"version": 1,\n"spheres": [{},],\n"lights": []}',
  });
  expectOneLineFailure(await run(args), message);
  expect(list()).toEqual(['broken.json', 'comma.json', 'wrong.json']);
});

test('Ctrl-C under the progress bar cancels, and leaves the old file', async () => {
  const { start, read, list } = workspace({ 'a.png': 'old' });
  const { child, ended, says } = start('render --out a.png --size 2000x2000 --samples 64', ON_TERMINAL);
  await says('%');
  child.kill('SIGINT');
  const { code, stderr } = await ended;
  expect(stderr).toMatch(/Rendering [█░]+ \d+%/);
  expect(stderr.endsWith('\r\x1b[Ktandem: Canceled.\n')).toBe(true);
  expect([code, list(), String(read('a.png'))]).toEqual([130, ['a.png'], 'old']);
});

test('a write that is cancelled halfway leaves the old file and nothing else', async () => {
  const { cwd, read, list } = workspace({ 'a.png': 'old' });
  const controller = new AbortController();
  function* content() {
    for (let piece = 0; piece < 100; piece++) {
      if (piece === 50) controller.abort();
      yield new Uint8Array(65536);
    }
  }
  await expect(writeWhole(join(cwd, 'a.png'), content(), controller.signal)).rejects.toThrow('aborted');
  expect([list(), String(read('a.png'))]).toEqual([['a.png'], 'old']);
});
