import { createRuntime, deviceArray, DeviceLostError, parallelFor } from 'tandem-compute';
import { describe, expect, onTestFinished, test } from 'vitest';
import { increment } from '../conformance/cases/loops.js';
import { assertCells } from '../conformance/harness.js';
import { casesFor } from '../conformance/suite.js';
import { hasGpu, requestAdapter } from '../support/needs.js';
import { seededRandom } from '../support/random.js';

async function runtimeOnOwnDevice() {
  const device = await (await requestAdapter()).requestDevice();
  const runtime = createRuntime({ workers: 2, gpu: device });
  onTestFinished(() => runtime.close());
  return { device, runtime };
}

/** Destroys the device a random moment after one of its first submits, which is while it holds work. */
function destroyAtRandom(device, random) {
  const submit = device.queue.submit.bind(device.queue);
  let submitsLeft = 1 + Math.floor(random() ** 3 * 6);
  device.queue.submit = (commands) => {
    submit(commands);
    if (--submitsLeft !== 0) return;
    if (random() < 0.5) device.destroy();
    else setTimeout(() => device.destroy(), random() * 5);
  };
}

const kindsOf = ({ report }) => report.devices.map(({ kind }) => kind).sort();

describe.runIf(await hasGpu())('losing the GPU', () => {
  const random = seededRandom(11);

  for (const [behaviour, check] of Object.entries(casesFor({}))) {
    test(`at a random moment under hybrid: ${behaviour}`, async () => {
      const { device, runtime } = await runtimeOnOwnDevice();
      destroyAtRandom(device, random);
      await check({ options: { runtime, backend: 'hybrid' }, isolated: true });
    });
  }

  test('under hybrid its chunks run again and count once, and the next job gets a fresh device', async () => {
    const { device, runtime } = await runtimeOnOwnDevice();
    destroyAtRandom(device, () => 0);
    const cells = new Int32Array(1_000_000);
    const run = () => parallelFor(0, cells.length, increment, { runtime, backend: 'hybrid', args: { cells } });
    const first = run();
    await first;
    expect(first.report.reason).toContain('ran elsewhere');
    const second = run();
    await second;
    expect(kindsOf(second)).toEqual(['cpu', 'gpu']);
    assertCells(cells, () => 2);
  });

  test("under 'gpu' the task faults by name", async () => {
    const { device, runtime } = await runtimeOnOwnDevice();
    destroyAtRandom(device, () => 0);
    const args = { cells: new Int32Array(100_000) };
    const run = () => parallelFor(0, 100_000, increment, { runtime, backend: 'gpu', args });
    await expect(run()).rejects.toThrow(DeviceLostError);
    args.cells.fill(0);
    await run();
    assertCells(args.cells, () => 1);
  });

  test('a device array whose only copy was lost says so, until it is computed again', async () => {
    const { device, runtime } = await runtimeOnOwnDevice();
    const args = { cells: deviceArray(Int32Array, 1000) };
    await parallelFor(0, 1000, increment, { runtime, backend: 'gpu', args });
    device.destroy();
    await device.lost;
    await expect(args.cells.read()).rejects.toThrow(DeviceLostError);
    await expect(parallelFor(0, 1000, increment, { runtime, precision: 'f32', args })).rejects.toThrow(DeviceLostError);
    await parallelFor(0, 1000, (i, { cells }) => void (cells[i] = i), { runtime, precision: 'f32', args });
    assertCells(await args.cells.read(), (i) => i);
  });
});
