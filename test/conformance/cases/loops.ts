// What a loop means on every backend. Each body is both plain JavaScript and a valid kernel.
import { assert } from 'chai';
import { CaptureError, closure, deviceArray, parallelFor, parallelFor2D, parallelForEach, Task } from 'tandem-compute';
import { assertCells, assertTiles, rejection } from '../harness.js';

const N = 100_003;
const COMPLETED = { completed: true, lowestBreakIteration: undefined };

export const increment = (i, { cells }) => {
  cells[i] += 1;
};

const reversedSevenths = function* (from, to) {
  const size = Math.ceil((to - from) / 7);
  for (let end = to; end > from; end -= size) yield [Math.max(from, end - size), end];
};
export const PARTITIONERS = ['dynamic', 'range', 'striped', { chunk: 5000 }, reversedSevenths];

export const loopCases = {
  async 'every iteration runs exactly once, at every size'({ options }) {
    for (const n of [0, 1, 3, 5, 63, 65, 257, N]) {
      const cells = new Int32Array(n);
      assert.deepEqual(await parallelFor(0, n, increment, { ...options, args: { cells } }), COMPLETED);
      assertCells(cells, () => 1);
    }
  },

  async 'a range may start anywhere, and an inverted one is empty'({ options }) {
    const cells = new Int32Array(2000);
    const body = closure(
      (i) => {
        cells[i + 1000] = i;
      },
      () => [cells],
    );
    await parallelFor(-700, 300, body, options);
    assert.deepEqual(await parallelFor(5, 0, body, options), COMPLETED);
    assertCells(cells, (at) => (at >= 300 && at < 1300 ? at - 1000 : 0));
  },

  async 'the report says where it ran, and accounts for every iteration'({ options, path }) {
    const task = parallelFor(0, N, increment, { ...options, args: { cells: new Int32Array(N) } });
    assert.instanceOf(task, Task);
    await task;
    const { devices, reason, ms } = task.report;
    assert.equal(
      devices.reduce((sum, device) => sum + device.iterations, 0),
      N,
    );
    if (path) assert.sameMembers([...new Set(devices.map((device) => device.path))], [path]);
    assert.match(reason, /\w+ \w+/);
    assert.isAtLeast(ms, 0);
  },

  async 'nothing runs before the call returns, and args are read at the call'({ options }) {
    const args = { cells: new Int32Array(4), value: 7 };
    const fill = (i, { cells, value }) => {
      cells[i] = value;
    };
    const task = parallelFor(0, 4, fill, { ...options, args });
    assert.equal(args.cells[0], 0);
    args.value = 9;
    await task;
    assertCells(args.cells, () => 7);
  },

  async 'every partitioner covers the range, and its chunks can be read when told'({ options }) {
    for (const partitioner of PARTITIONERS) {
      const cells = new Int32Array(N);
      const chunks = [];
      const onChunk = (chunk) => {
        assertCells(cells.subarray(chunk.from, chunk.to), () => 1);
        assert.isString(chunk.device);
        assert.isTrue(Number.isInteger(chunk.worker));
        chunks.push(chunk);
      };
      await parallelFor(0, N, increment, { ...options, partitioner, onChunk, args: { cells } });
      assertCells(cells, () => 1);
      assertTiles(chunks, 0, N);
      if (partitioner.chunk) assert.isTrue(chunks.every(({ from, to }) => to - from <= partitioner.chunk));
    }
  },

  async 'a partitioner that leaves a gap is refused, however short the loop'({ options }) {
    for (const n of [2, N]) {
      const args = { cells: new Int32Array(n) };
      const partitioner = (from, to) => [[from + 1, to]];
      assert.instanceOf(await rejection(parallelFor(0, n, increment, { ...options, args, partitioner })), RangeError);
      assertCells(args.cells, () => 0);
    }
  },

  async 'progress only grows, and ends at the total'({ options }) {
    const seen = [];
    const onProgress = (done, total) => seen.push([done, total]);
    await parallelFor(0, N, increment, { ...options, onProgress, args: { cells: new Int32Array(N) } });
    assert.deepEqual(seen.at(-1), [N, N]);
    seen.forEach(([done], at) => assert.isAbove(done, at === 0 ? 0 : seen[at - 1][0]));
  },

  async 'a grid runs each cell once, in chunks of whole rows'({ options }) {
    const [width, height] = [333, 211];
    const cells = new Int32Array(width * height);
    const rows = [];
    const body = (x, y, args) => {
      args.cells[y * args.width + x] += y * 1000 + x;
    };
    await parallelFor2D(width, height, body, {
      ...options,
      args: { cells, width },
      onChunk: (chunk) => rows.push(chunk),
    });
    assertCells(cells, (at) => Math.floor(at / width) * 1000 + (at % width));
    assertTiles(rows, 0, height);
  },

  async 'a loop may scatter, and leaves other cells as they were'({ options }) {
    const order = Int32Array.from({ length: N }, (_, i) => 2 * ((i * 7919) % N));
    const cells = new Int32Array(2 * N).fill(-1);
    const scatter = (i, args) => {
      args.cells[args.order[i]] = i;
    };
    await parallelFor(0, N, scatter, { ...options, args: { cells, order } });
    assertCells(order, (i) => (cells[order[i]] === i && cells[order[i] + 1] === -1 ? order[i] : NaN));
  },

  async 'a loop may update cells through a list of indexes that never repeat'({ options }) {
    const order = Int32Array.from({ length: N }, (_, i) => (i * 7919) % N);
    const cells = new Int32Array(N).fill(5);
    const update = (i, args) => {
      args.cells[args.order[i]] += args.order[i];
    };
    await parallelFor(0, N, update, { ...options, args: { cells, order } });
    assertCells(cells, (at) => 5 + at);
  },

  async 'concurrent loops may write interleaved cells of one array'({ options }) {
    const bytes = new Uint8Array(3 * N);
    const paint = (i, args) => {
      args.bytes[3 * i + args.channel] = args.channel + 1;
    };
    await Task.whenAll([0, 1, 2].map((channel) => parallelFor(0, N, paint, { ...options, args: { bytes, channel } })));
    assertCells(bytes, (at) => (at % 3) + 1);
  },

  async 'a subarray is written in place, and its neighbours are left alone'({ options }) {
    const whole = new Uint8Array(1003).fill(9);
    await parallelFor(0, 997, increment, { ...options, args: { cells: whole.subarray(3, 1000) } });
    assertCells(whole, (at) => (at >= 3 && at < 1000 ? 10 : 9));
  },

  async 'parallelForEach visits the numbers of an array, a typed array or a device array'({ options }) {
    const numbers = Array.from({ length: 5000 }, (_, i) => (i * 7) % 5000);
    const count = (item, { cells }) => {
      cells[item] += 1;
    };
    for (const source of [numbers, Int32Array.from(numbers), deviceArray(Int32Array.from(numbers))]) {
      const cells = new Int32Array(5000);
      await parallelForEach(source, count, { ...options, args: { cells }, reduce: { sum: [cells] } });
      assertCells(cells, () => 1);
    }
  },

  async 'an unlisted variable is refused by name, before anything runs'({ options }) {
    const missing = 3;
    for (const n of [0, 2, 2_000_000]) {
      const cells = new Int32Array(n);
      const body = (i, args) => {
        args.cells[i] = i < 1 ? 1 : missing;
      };
      const error = await rejection(parallelFor(0, n, body, { ...options, args: { cells } }));
      assert.instanceOf(error, CaptureError);
      assert.include(error.message, 'missing');
      assert.notEqual(cells[0], 1);
    }
  },

  async 'operations on a device array run in the order issued, awaited or not'({ options }) {
    const cells = deviceArray(Int32Array, N);
    const double = (i, args) => {
      args.cells[i] *= 2;
    };
    const run = (body) => parallelFor(0, N, body, { ...options, args: { cells } });
    const tasks = [run(increment), run(double)];
    const early = cells.read();
    cells.write(Int32Array.of(100, 100), 5);
    tasks.push(run(increment), run(double));
    const late = cells.read();
    cells.dispose();
    await Promise.all(tasks);
    assertCells(await early, () => 2);
    assertCells(await late, (at) => (at === 5 || at === 6 ? 202 : 6));
    assert.match((await rejection(run(double))).message, /disposed/);
  },
};
