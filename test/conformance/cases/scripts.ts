// What only plain JavaScript can do.
import { assert } from 'chai';
import { CaptureError, closure, kernel, parallelFor, parallelForEach } from 'tandem-compute';
import { assertCells, rejection, sleep } from '../harness.js';

const summingInto = (states) => ({ init: () => ({ sum: 0 }), finish: (state) => states.push(state.sum) });
const addToLocal = (item, _args, loop) => {
  loop.local.sum += item;
};
const sumOf = (numbers) => numbers.reduce((sum, number) => sum + number, 0);

export const scriptCases = {
  async 'a plain function has the results of JavaScript, in doubles'({ options }) {
    const cells = new Float64Array(5000);
    const formula = (i) => Math.sin(i) / 3 + String(i).length + 2 ** 53 / (i + 1);
    const body = closure(
      (i) => (cells[i] = formula(i)),
      () => [cells, formula],
    );
    await parallelFor(0, cells.length, body, options);
    assertCells(cells, formula);
  },

  async 'a kernel with a Float64Array keeps its doubles, and the report says why'({ options }) {
    const cells = new Float64Array(100);
    const task = parallelFor(
      0,
      100,
      kernel(
        (i) => void (cells[i] = i / 3),
        () => [cells],
      ),
      options,
    );
    await task;
    assertCells(cells, (i) => i / 3);
    assert.include(task.report.reason, 'Float64Array');
  },

  async 'indexes are exact past 2^32'({ options }) {
    const args = { cells: new Float64Array(1000), first: 2 ** 52 + 1 };
    await parallelFor(args.first, args.first + 1000, (i, { cells, first }) => (cells[i - first] = i), {
      ...options,
      args,
    });
    assertCells(args.cells, (at) => args.first + at);
  },

  async 'a promise from any iteration is awaited before the next, whatever the others return'({ options }) {
    const body = (i, { log, at }) => {
      log[++log[0]] = i;
      if (i === at) return Promise.resolve().then(() => (log[++log[0]] = -1));
      if (i % 7 === 6) return i;
    };
    for (let at = 40; at < 50; at++) {
      const log = new Int32Array(52);
      await parallelFor(0, 50, body, { ...options, degree: 1, checked: false, args: { log, at } });
      const expected = Array.from({ length: 50 }, (_, i) => (i === at ? [i, -1] : i)).flat();
      assert.deepEqual([...log.subarray(1)], expected);
    }
  },

  async 'an async body is awaited, and its rejection is a fault'({ options }) {
    const cells = new Int32Array(20);
    const body = async (i, args, loop) => {
      await new Promise((resolve) => setTimeout(resolve, 1));
      if (i === args.bad) throw new TypeError('late');
      if (i === 19) loop.break();
      args.cells[i]++;
    };
    assert.equal((await parallelFor(0, 20, body, { ...options, args: { cells, bad: -1 } })).lowestBreakIteration, 19);
    assertCells(cells, () => 1);
    const error = await rejection(parallelFor(0, 20, body, { ...options, args: { cells, bad: 7 } }));
    assert.instanceOf(error.errors[0], TypeError);
  },

  async 'with one worker, a stop or a throw ends the loop right there'({ options }) {
    const body = (i, { cells, throws }, loop) => {
      cells[i] = 1;
      if (i === 3 && throws) throw new Error('here');
      if (i === 3) loop.stop();
    };
    for (const throws of [false, true]) {
      const cells = new Int32Array(100);
      await parallelFor(0, 100, body, { ...options, degree: 1, args: { cells, throws } }).catch(() => {});
      assertCells(cells, (i) => (i <= 3 ? 1 : 0));
    }
  },

  async 'each local state is finished once, and an empty loop makes none'({ options }) {
    const states = [];
    await parallelFor(0, 100_000, addToLocal, { ...options, local: summingInto(states) });
    assert.equal(sumOf(states.splice(0)), 4_999_950_000);
    await parallelFor(0, 0, addToLocal, { ...options, local: summingInto(states) });
    assert.isEmpty(states);
  },

  async 'local state is finished after a fault, unless making it was the fault'({ options }) {
    const states = [];
    const body = (i, _args, loop) => {
      if (i === 5) throw new Error('A');
      loop.local.sum += i;
    };
    const messagesWith = async (local) => {
      const error = await rejection(parallelFor(0, 10, body, { ...options, degree: 1, local }));
      return error.errors.map(({ message }) => message);
    };
    const throwB = () => {
      throw new Error('B');
    };
    assert.deepEqual(await messagesWith(summingInto(states)), ['A']);
    assert.equal(sumOf(states.splice(0)), 10);
    assert.deepEqual(await messagesWith({ ...summingInto(states), init: throwB }), ['B']);
    assert.isEmpty(states);
    assert.includeMembers(await messagesWith({ ...summingInto(states), finish: throwB }), ['A', 'B']);
  },

  async 'parallelForEach takes sets, generators and async sources'({ options }) {
    function* upTo(n) {
      for (let i = 1; i <= n; i++) yield i;
    }
    async function* slowlyUpTo(n) {
      for (const i of upTo(n)) {
        if (i % 1000 === 0) await sleep(6);
        yield i;
      }
    }
    for (const source of [new Set(upTo(5000)), upTo(5000), slowlyUpTo(5000)]) {
      const states = [];
      let progress;
      const onProgress = (...both) => (progress = both);
      await parallelForEach(source, addToLocal, { ...options, local: summingInto(states), onProgress });
      assert.equal(sumOf(states), (5000 * 5001) / 2);
      assert.deepEqual(progress, [5000, 5000]);
    }
    const total = new Float64Array(1);
    const add = (item, args) => (args.total[0] += item);
    await parallelForEach(slowlyUpTo(3001), add, { ...options, args: { total }, reduce: { sum: [total] } });
    assert.equal(total[0], (3001 * 3002) / 2);
  },

  async 'an endless source is read a bounded way ahead, and closed'({ options }) {
    let read = 0;
    let isClosed = false;
    function* naturals() {
      try {
        for (;;) yield read++;
      } finally {
        isClosed = true;
      }
    }
    const body = (item, _args, loop) => item === 300_000 && loop.break();
    const onProgress = (done) => assert.isBelow(read - done, 100_000);
    const result = await parallelForEach(naturals(), body, { ...options, onProgress });
    assert.equal(result.lowestBreakIteration, 300_000);
    assert.isTrue(isClosed);
  },

  async 'an item does not wait for a source that has gone quiet, nor does a cancel'({ options }) {
    async function* stalls() {
      yield* [1, 2, 3];
      await new Promise(() => {});
    }
    const task = parallelForEach(stalls(), () => {}, {
      ...options,
      onProgress: (done) => done === 3 && task.cancel('over'),
    });
    assert.equal(await rejection(task), 'over');
  },

  async 'what the source throws is a fault of the loop'({ options }) {
    function* broken() {
      yield 1;
      throw new SyntaxError('bad line');
    }
    const error = await rejection(parallelForEach(broken(), () => {}, options));
    assert.instanceOf(error.errors[0], SyntaxError);
  },

  async 'typed arrays among the items of an array are written in place'({ options }) {
    const rows = Array.from({ length: 50 }, (_, id) => ({ id, cells: new Int32Array(3) }));
    await parallelForEach(rows, (row) => (row.cells[1] = row.id), options);
    rows.forEach(({ id, cells }) => assert.deepEqual([...cells], [0, id, 0]));
    const error = await rejection(parallelForEach(rows.values(), (row) => (row.cells[1] = 0), options));
    assert.instanceOf(error.errors[0], CaptureError);
  },

  async 'items keep their methods if their class is listed, and are refused if not'({ options }) {
    class Order {
      constructor(price) {
        this.price = price;
      }
      doubled() {
        return 2 * this.price;
      }
    }
    const orders = [1, 2, 3].map((price) => new Order(price));
    const states = [];
    const body = (order, _args, loop) => (loop.local.sum += order.doubled());
    const local = summingInto(states);
    await parallelForEach(
      orders,
      closure(body, () => [Order]),
      { ...options, local },
    );
    assert.equal(sumOf(states), 12);
    const error = await rejection(parallelForEach(orders, body, { ...options, local }));
    assert.instanceOf(error, CaptureError);
    assert.include(error.message, 'Order');
  },

  async 'a visible change to an item or to args is refused'({ options }) {
    assert.instanceOf(await rejection(parallelForEach([{ n: 1 }], (item) => item.n++, options)), CaptureError);
    const args = { n: 1 };
    assert.instanceOf(await rejection(parallelFor(0, 2, (_i, own) => own.n++, { ...options, args })), CaptureError);
  },
};
