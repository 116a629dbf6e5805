import { describe, expect, test } from 'vitest';
import { gpuCounters } from '../../src/gpu/counters.js';
import { findGpu } from '../../src/gpu/node/find-gpu.js';
import { createGpuSource } from '../../src/gpu/source.js';
import { BackendUnavailableError, DeviceLostError } from '../../src/shared/errors/index.js';
import { hasGpu } from '../support/needs.js';
import {
  ANYWHERE,
  contents,
  counted,
  FILL_OWN,
  firstWrong,
  increment,
  makeJob,
  open,
  READ,
  READ_OWN,
  resident,
  run,
  seededRandom,
  source,
  UPDATE_OWN,
} from './harness.js';

const addOne = (data, options = {}) => makeJob({ arrays: [[data, UPDATE_OWN]], n: data.length, ...options }, increment);
const ownDevice = async () => (await (await findGpu()).requestAdapter()).requestDevice();
const turns = async (count) => {
  for (; count > 0; count--) await new Promise((wake) => setImmediate(wake));
};

test('no adapter is an error that says what to install', async () => {
  const none = createGpuSource({ findGpu: async () => ({ requestAdapter: async () => null }) });
  await expect(none.acquire()).rejects.toThrow(BackendUnavailableError);
  await expect(none.acquire()).rejects.toThrow(/Install a graphics driver/);
});

describe.runIf(await hasGpu())('the GPU device', () => {
  describe('traffic', () => {
    test('windows move once, a table once per job, and a filled array only back', async () => {
      const [out, input, table] = [new Int32Array(2000), new Int32Array(2000), new Int32Array(50)];
      const job = makeJob(
        {
          arrays: [
            [out, FILL_OWN],
            [input, READ_OWN],
            [table, READ],
          ],
          n: 1000,
        },
        (k) => k.store(0, k.index(), k.load(2, k.load(1, k.index()))),
      );
      expect(await counted(() => run(job, { lease: 250 }))).toMatchObject({
        submits: 4,
        readbacks: 4,
        uploadedBytes: 4200,
        downloadedBytes: 4000,
      });
    });

    test.each([undefined, 'it scatters'])(
      'a warm job on resident data is one submit (unsplittable: %s)',
      async (unsplittable) => {
        const data = resident(new Float32Array(1000));
        const job = addOne(data, { unsplittable });
        await run(job);
        expect((await source.acquire()).isWarm({ ...job })).toBe(true);
        const nothing = { pipelines: 0, bindGroups: 0, liveBuffers: 0, uploadedBytes: 0, downloadedBytes: 0 };
        expect(await counted(() => run({ ...job }))).toMatchObject({ submits: 1, readbacks: 1, ...nothing });
        expect(firstWrong(await contents(data), () => 2)).toBeUndefined();
      },
    );

    test('a long job compiles a small loop bound in, for eight values at most', async () => {
      const out = new Int32Array(1);
      const options = { arrays: [[out, UPDATE_OWN]], n: 1, scalars: [['i32', 0]], cost: 2 ** 30 };
      const job = makeJob(options, (k) => k.count(k.int(0), k.scalar(0), 1, () => increment(k)));
      const { pipelines } = await counted(async () => {
        for (let bound = 1; bound <= 12; bound++) await run({ ...job, shape: { ...job.shape, scalars: [bound] } });
      });
      expect([out[0], pipelines]).toEqual([78, 9]);
    });

    test('a shared job leaves its writes on the host too', async () => {
      const data = resident(new Uint8Array(1001));
      await run(addOne(data), { lease: 333, shared: true });
      expect([data.missingCells(data.whole), data.missingCells(data.whole, source.current)]).toEqual([0, 0]);
      expect(firstWrong(data.host, () => 1)).toBeUndefined();
    });

    test('a write on the host to part of a word leaves the rest of it', async () => {
      const data = resident(new Uint8Array(12));
      await run(addOne(data));
      for (const [from, to] of [
        [1, 3],
        [5, 10],
      ]) {
        data.host.fill(50, from, to);
        data.wroteOnHost({ from, to });
      }
      await run(addOne(data));
      expect([...(await contents(data))]).toEqual([2, 51, 51, 2, 2, 51, 51, 51, 51, 51, 2, 2]);
    });

    test('an array that is transferred while it is lent is named', async () => {
      const data = new Int32Array(10);
      const session = open(await source.acquire(), addOne(data));
      const running = session.run({ from: 0, to: 10 });
      structuredClone(data.buffer, { transfer: [data.buffer] });
      await expect(running).rejects.toThrow(/'a0' was transferred/);
      await session.close();
    });

    test('shared memory can be lent', async () => {
      const data = new Int16Array(new SharedArrayBuffer(20), 2, 7).fill(3);
      await run(addOne(data));
      expect([...new Int16Array(data.buffer)]).toEqual([0, 4, 4, 4, 4, 4, 4, 4, 0, 0]);
    });

    test('an unsplittable job commits at close, and only the changed cells of a contended array', async () => {
      const data = new Float32Array([1, NaN, 3]);
      const job = makeJob({ arrays: [[data, ANYWHERE]], n: 1, unsplittable: 'it scatters' }, increment);
      const session = open(await source.acquire(), job);
      await session.run({ from: 0, to: 1 });
      expect(data[0]).toBe(1);
      job.arrays[0].contended = true;
      data.set([7, 8], 1);
      await session.close();
      expect([...data]).toEqual([2, 7, 8]);
    });

    test('buffers level off over changing sizes, and none outlives its device', async () => {
      const own = createGpuSource({ findGpu });
      const device = await own.acquire();
      const [before, random] = [gpuCounters.liveBuffers, seededRandom(1)];
      const { plan } = addOne(new Int32Array(1));
      let most = 0;
      for (let call = 0; call < 300; call++) {
        const data = (call % 2 ? resident : (it) => it)(new Int32Array(Math.ceil(2 ** (random() * 14))));
        await run({ ...addOne(data), plan }, { device });
        data.free?.();
        most = Math.max(most, gpuCounters.liveBuffers - before);
      }
      expect(most).toBeLessThan(40);
      await own.close();
      expect(gpuCounters.liveBuffers).toBeLessThanOrEqual(before);
    });
  });

  describe('loss', () => {
    test('destroyed at any moment, a lease has either committed or rejected with nothing changed', async () => {
      const outcomes = new Set();
      for (const wait of [0, 1, 2, 3, 5, 8, 13, 40, 200, Infinity]) {
        const own = createGpuSource({ findGpu });
        const device = await own.acquire();
        const data = new Int32Array(100_000).fill(5);
        const session = open(device, addOne(data));
        await session.ready;
        const running = session.run({ from: 0, to: data.length }).then(
          () => 'done',
          (error) => error,
        );
        await (wait === Infinity ? running : turns(wait));
        device.context.device.destroy();
        const outcome = await running;
        await session.close();
        if (outcome !== 'done') expect(outcome).toBeInstanceOf(DeviceLostError);
        expect(firstWrong(data, () => (outcome === 'done' ? 6 : 5))).toBeUndefined();
        outcomes.add(outcome === 'done');
        await own.close();
      }
      expect(outcomes.size).toBe(2);
    });

    test('a loss while compiling, or before an unsplittable job closes, is a DeviceLostError', async () => {
      const own = createGpuSource({ findGpu });
      const data = new Int32Array(10);
      const compiling = run(addOne(data), { device: await own.acquire() });
      own.current.context.device.destroy();
      await expect(compiling).rejects.toThrow(DeviceLostError);
      const session = open(await own.acquire(), addOne(data, { unsplittable: 'it scatters' }));
      await session.run({ from: 0, to: 10 });
      own.current.context.device.destroy();
      await expect(session.close()).rejects.toThrow(DeviceLostError);
      expect(firstWrong(data, () => 0)).toBeUndefined();
    });

    test("a user's device is never destroyed, and is replaced once it is lost", async () => {
      const device = await ownDevice();
      await createGpuSource({ findGpu, device }).close();
      const own = createGpuSource({ findGpu, device });
      const data = resident(new Int32Array(3));
      await run(addOne(data), { device: own.current });
      device.destroy();
      await expect(contents(data)).rejects.toThrow(DeviceLostError);
      const fresh = new Int32Array(3);
      await run(addOne(fresh), { device: await own.acquire() });
      expect([...fresh]).toEqual([1, 1, 1]);
      await own.close();
    });

    test('closing brings home what only the GPU holds', async () => {
      const own = createGpuSource({ findGpu });
      const data = resident(new Int32Array(3));
      await run(addOne(data), { device: await own.acquire() });
      await own.close();
      expect([...(await contents(data))]).toEqual([1, 1, 1]);
    });

    test('running out of memory fails one job by name, and spares the device and its arrays', async () => {
      const gpu = await ownDevice();
      const { current: device } = createGpuSource({ findGpu, device: gpu });
      const kept = resident(new Int32Array(5000));
      await run(addOne(kept), { device });
      // What a failed allocation looks like: an error in its scope, and a buffer that no command accepts.
      const { createBuffer, popErrorScope } = gpu;
      gpu.createBuffer = (descriptor) => {
        const buffer = createBuffer.call(gpu, descriptor);
        buffer.destroy();
        gpu.popErrorScope = () => (
          delete gpu.popErrorScope,
          popErrorScope.call(gpu).then(() => new Error('out of memory'))
        );
        return buffer;
      };
      for (const other of [new Int32Array(5000), resident(new Int32Array(5000))]) {
        const job = makeJob(
          {
            arrays: [
              [kept, UPDATE_OWN],
              [other, UPDATE_OWN],
            ],
            n: 5000,
          },
          (k) => (increment(k), increment(k, 1)),
        );
        const error = await run(job, { device }).catch((thrown) => thrown);
        expect(error).toBeInstanceOf(DeviceLostError);
        expect(error.message).toContain('out of memory');
        expect(firstWrong(await contents(other), () => 0)).toBeUndefined();
      }
      delete gpu.createBuffer;
      await run(addOne(kept), { device });
      expect(firstWrong(await contents(kept), () => 2)).toBeUndefined();
      gpu.destroy();
    });
  });
});
