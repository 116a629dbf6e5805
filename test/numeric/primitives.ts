import { createRuntime, DeviceLostError, deviceArray, parallel } from 'tandem-compute';
import { afterAll, expect, test, vi } from 'vitest';
import { gpuCounters } from '../../src/gpu/counters.js';
import { expectSame, integers } from './semantics.js';

/** What only the GPU's own compaction and sort have to get right. */
export function testPrimitives() {
  const runtime = createRuntime();
  afterAll(() => runtime.close());
  const options = { backend: 'gpu', runtime };
  const gpu = () => runtime.engine.scheduler.gpu();

  test('compaction is right with more tiles than one tile of sums holds', async () => {
    const data = integers(2 ** 20 + 1025, 1000);
    expectSame(
      await parallel(data, options)
        .filter((x) => x < 300)
        .toTypedArray(Int32Array),
      data.filter((x) => x < 300),
    );
  });

  test('what lies between the steps stays on the GPU', async () => {
    const { downloadedBytes } = gpuCounters;
    const steps = parallel
      .range(0, 20_000, options)
      .filter((x) => x % 2 === 0)
      .sortBy((x) => -x)
      .scan((a, b) => a + b);
    const result = await steps.toDeviceArray(Int32Array);
    expect(gpuCounters.downloadedBytes).toBe(downloadedBytes);
    expect((await result.read()).at(-1)).toBe(9999 * 10_000);
    result.dispose();
  });

  test('past the binding limit the sort runs on the CPU, and the report says so', async () => {
    const { primitives, context } = await gpu();
    expect(primitives.refusal(context.limits.bindingBytes / 4)).toBeUndefined();
    const refusal = primitives.refusal(context.limits.bindingBytes / 4 + 1);
    vi.spyOn(primitives, 'refusal').mockReturnValueOnce(refusal);
    const task = parallel([3, 1, 2], options)
      .sortBy((x) => x)
      .toArray();
    expect(await task).toEqual([1, 2, 3]);
    expect(task.report.reason).toMatch(/ran on the CPU: \d+ elements do not fit one binding/);
  });

  /** Sorts on the GPU, and calls `between` when it looks for a cancel after its first pass. */
  async function interruptedSort(between) {
    const keys = deviceArray(integers(2 ** 16, 1e6));
    let looks = 0;
    const cancellation = {
      reason: 'enough',
      get requested() {
        return ++looks === 2 && between();
      },
    };
    return (await gpu()).primitives.sort(keys, keys, false, {
      cancellation,
      create: (length) => deviceArray(Int32Array, length),
    });
  }

  test('a sort can be cancelled between its passes', async () => {
    await expect(interruptedSort(() => true)).rejects.toBe('enough');
  });

  test('a device that dies in a sort is a DeviceLostError, and the next query gets a fresh one', async () => {
    const { context } = await gpu();
    await expect(interruptedSort(() => context.device.destroy())).rejects.toThrow(DeviceLostError);
    expect(
      await parallel([3, 1, 2], options)
        .sortBy((x) => x)
        .toArray(),
    ).toEqual([1, 2, 3]);
  });
}
