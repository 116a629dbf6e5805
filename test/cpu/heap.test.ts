import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { FreeList } from '../../src/cpu/memory/free-list.js';
import { allocateHost, currentHeap, Heap } from '../../src/cpu/memory/heap.js';
import { MEMORY_MARGIN } from '../../src/cpu/wasm/abi.js';

afterEach(() => void vi.useRealTimers());

test('a free list gives the lowest range that fits, and joins what comes back', () => {
  const property = fc.property(fc.array(fc.integer({ min: -8, max: 12 }), { minLength: 40 }), (moves) => {
    const list = new FreeList(0, 64);
    const cells = Array(64).fill('.');
    const live = [];
    for (const move of moves) {
      if (move > 0) {
        const from = list.take(move);
        expect(from ?? -1).toBe(cells.join('').indexOf('.'.repeat(move)));
        if (from === undefined) continue;
        live.push([from, move]);
        cells.fill('#', from, from + move);
      } else if (live.length > 0) {
        const [[from, size]] = live.splice(-move % live.length, 1);
        list.give(from, size);
        cells.fill('.', from, from + size);
      }
    }
    for (const [from, size] of live) list.give(from, size);
    expect(list.take(64)).toBe(0);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('the heap grows, and keeps a margin at both ends', () => {
  const heap = new Heap();
  for (const bytes of [0, 1, 2 ** 20, 3 * 2 ** 20 + 5, 2 ** 26]) {
    const address = heap.allocate(bytes);
    expect(address % 64).toBe(0);
    expect(address).toBeGreaterThanOrEqual(MEMORY_MARGIN);
    expect(address + bytes + MEMORY_MARGIN).toBeLessThanOrEqual(heap.memory.buffer.byteLength);
  }
});

test('a block is zeroed when its memory is reused, and its view outlives growth', () => {
  const first = allocateHost('Uint8Array', 1001);
  first.view.fill(7);
  first.free();
  const second = allocateHost('Int32Array', 500);
  expect(second.view.byteOffset).toBe(first.view.byteOffset);
  expect(second.view.every((cell) => cell === 0)).toBe(true);
  const large = allocateHost('Float32Array', 2 ** 22);
  second.view[0] = 42;
  expect(new Int32Array(currentHeap().buffer, second.view.byteOffset, 1)[0]).toBe(42);
  for (const block of [first, second, large]) block.free();
  expect(currentHeap().usedBytes).toBe(0);
});

test('more than 4 GiB is refused by name, and takes nothing', () => {
  const { byteLength } = currentHeap().buffer;
  expect(() => allocateHost('Float32Array', 2 ** 30)).toThrow(/no room for 4096 MiB.*at most 4 GiB/);
  expect(currentHeap().buffer.byteLength).toBe(byteLength);
  expect(currentHeap().usedBytes).toBe(0);
});

test('a large heap is replaced once it is empty and idle, and not before', () => {
  vi.useFakeTimers();
  const heap = currentHeap();
  allocateHost('Uint8Array', 2 ** 28).free();
  const kept = allocateHost('Uint8Array', 1);
  vi.runAllTimers();
  expect(currentHeap()).toBe(heap);
  kept.free();
  vi.runAllTimers();
  expect(currentHeap()).not.toBe(heap);
});
