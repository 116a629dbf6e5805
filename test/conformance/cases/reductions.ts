import { assert } from 'chai';
import { deviceArray, parallelFor, parallelFor2D } from 'tandem-compute';
import { seededRandom } from '../../support/random.js';
import { assertCells } from '../harness.js';
import { PARTITIONERS } from './loops.js';

const N = 200_003;

const addUp = (i, { values, total }) => {
  total[0] += values[i];
};

function wideRangingFloats() {
  const random = seededRandom(7);
  return Float32Array.from({ length: N }, () => (random() - 0.4) * 10 ** (8 * random()));
}

export const reductionCases = {
  async 'sum, min and max fold into what the arrays held'({ options }) {
    const values = Int32Array.from({ length: N }, (_, i) => ((i * 7919) % 1009) - 500);
    const fresh = () => ({
      values,
      sums: new Float64Array(7).fill(0.5),
      counts: new Uint32Array(7).fill(3),
      lowest: Float32Array.of(Infinity, -1e6),
      highest: Int32Array.of(-1000, 77),
    });
    const body = (i, { values, sums, counts, lowest, highest }) => {
      const value = values[i];
      sums[i % 7] += value;
      counts[(value + 500) % 7]++;
      lowest[i % 2] = Math.min(lowest[i % 2], value);
      highest[0] = Math.max(highest[0], value);
    };
    const [args, expected] = [fresh(), fresh()];
    for (let i = 0; i < N; i++) body(i, expected);
    const reduce = { sum: [args.sums, args.counts], min: [args.lowest], max: [args.highest] };
    await parallelFor(0, N, body, { ...options, args, reduce });
    for (const name of ['sums', 'counts', 'lowest', 'highest']) assertCells(args[name], (at) => expected[name][at]);
  },

  async 'integer sums are exact past 32 bits'({ options }) {
    const args = { values: new Int32Array(N).fill(2 ** 31 - 1), total: new Float64Array(1) };
    await parallelFor(0, N, addUp, { ...options, args, reduce: { sum: [args.total] } });
    assert.equal(args.total[0], N * (2 ** 31 - 1));
  },

  async 'a float sum is within 1e-6 of the sum of magnitudes'({ options }) {
    for (const values of [wideRangingFloats(), new Float32Array(N).fill(0.1)]) {
      const total = new Float32Array(1);
      await parallelFor(0, N, addUp, { ...options, args: { values, total }, reduce: { sum: [total] } });
      const exact = values.reduce((sum, value) => sum + value, 0);
      assert.closeTo(total[0], exact, 1e-6 * values.reduce((sum, value) => sum + Math.abs(value), 0));
    }
  },

  async 'a sum has the same bits whatever the workers and the partitioner'({ options, path }) {
    const values = wideRangingFloats();
    const totals = [];
    for (const partitioner of PARTITIONERS) {
      for (const degree of [1, 2]) {
        const total = new Float64Array(1);
        await parallelFor(0, N, addUp, {
          ...options,
          partitioner,
          degree,
          args: { values, total },
          reduce: { sum: [total] },
        });
        totals.push(total[0]);
      }
    }
    // Where devices mix, only the bound on the error is promised.
    for (const total of totals) assert.closeTo(total, totals[0], path ? 0 : 1e-5 * Math.abs(totals[0]));
  },

  async 'NaN and infinities reach a sum, a min and a max'({ options }) {
    const values = new Float32Array(3000).fill(1);
    values.set([NaN, Infinity], 1500);
    const args = { values, sums: new Float32Array(3), lowest: new Float32Array(3), highest: new Float32Array(3) };
    const body = (i, { values, sums, lowest, highest }) => {
      sums[i % 3] += values[i];
      lowest[i % 3] = Math.min(lowest[i % 3], values[i]);
      highest[i % 3] = Math.max(highest[i % 3], values[i]);
    };
    await parallelFor(0, 3000, body, {
      ...options,
      args,
      reduce: { sum: [args.sums], min: [args.lowest], max: [args.highest] },
    });
    assert.deepEqual(
      [...args.sums, ...args.lowest, ...args.highest],
      [NaN, Infinity, 1000, NaN, 0, 0, NaN, Infinity, 1],
    );
  },

  async 'a grid reduces into a device array'({ options }) {
    const columns = deviceArray(new Int32Array(37).fill(1));
    const body = (x, y, args) => {
      args.columns[x] += y;
    };
    await parallelFor2D(37, 1001, body, { ...options, args: { columns }, reduce: { sum: [columns] } });
    assertCells(await columns.read(), () => 1 + (1000 * 1001) / 2);
  },
};
