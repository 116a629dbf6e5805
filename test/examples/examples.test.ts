import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, test, vi } from 'vitest';
import { hasGpu } from '../support/needs.js';
import { answers } from './answers.js';

const folder = new URL('../../examples/', import.meta.url);
const names = Object.keys(answers);

async function run(name, backend) {
  const { argv } = process;
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  process.argv = [argv[0], name, backend];
  try {
    const exported = await import(`${fileURLToPath(folder)}${name}.ts?${backend}`);
    return { exported, lastLine: log.mock.lastCall[0] };
  } finally {
    process.argv = argv;
    log.mockRestore();
  }
}

function testExamples(backend, place) {
  test.each(names)('%s', async (name) => {
    const { exported, lastLine } = await run(name, backend);
    answers[name](exported);
    expect(lastLine).toMatch(place);
  });
}

describe('on the CPU', () => testExamples('cpu', /worker|calling thread/));
describe.runIf(await hasGpu())('on the GPU', () => testExamples('gpu', /'gpu'/));

test('every example has an answer, and a line in the README', () => {
  const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith('.ts'));
  const readme = readFileSync(new URL('README.md', folder), 'utf8');
  expect(files.filter((file) => !readme.includes(`(${file.replaceAll('\\', '/')})`))).toEqual([]);
  expect(files.filter((file) => !file.startsWith('queries')).sort()).toEqual(names.map((name) => `${name}.ts`).sort());
});
