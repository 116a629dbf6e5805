import { expect, test, vi } from 'vitest';
import { mapForReading } from '../../src/gpu/memory/map-for-reading.js';

test('in Node a mapping that is not ready is withdrawn, so that Dawn does not spin', async () => {
  let withdraw;
  const buffer = {
    mapAsync: vi.fn(() =>
      buffer.mapAsync.mock.calls.length > 3 ? Promise.resolve() : new Promise((_, reject) => (withdraw = reject)),
    ),
    unmap: vi.fn(() => withdraw(new Error('aborted'))),
  };
  await mapForReading(buffer, 4, 0);
  expect([buffer.mapAsync.mock.calls.length, buffer.unmap.mock.calls.length]).toEqual([4, 3]);
});

test('a mapping that fails by itself is not asked for again', async () => {
  await expect(mapForReading({ mapAsync: () => Promise.reject(new Error('lost')) }, 4, 0)).rejects.toThrow('lost');
});
