import { createRuntime } from 'tandem-compute';
import { describe, expect, test } from 'vitest';
import { cases, outcomeOf } from './oracle.js';

async function* streamed(values) {
  yield* values;
}

const WAYS = [
  ['on the calling thread', { runtime: createRuntime({ workers: 0 }) }, undefined],
  ['on the workers', { force: true }, undefined],
  ['on the workers, from typed arrays', { force: true, partitioner: 'striped' }, (values) => Int32Array.from(values)],
  ['on the workers, from iterators', { force: true }, (values) => values.values()],
  ['wherever auto chooses, from async iterators', {}, streamed],
];

describe.each(WAYS)('PLINQ agrees %s', (_, options, sourceOf) => {
  test('in all 400 recorded cases', async () => {
    expect(cases).toHaveLength(400);
    for (const recorded of cases) {
      expect(await outcomeOf(recorded, options, sourceOf), `case ${recorded.id}`).toEqual(recorded.expect);
    }
  });
});
