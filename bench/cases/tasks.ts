import { type Options, Task } from 'tandem-compute';
import { formatCount } from '../harness/data.js';
import { finding, ratio, sideOf, speedUp, TANDEM } from '../harness/findings.js';
import { caseOfOne, tandemSide } from './sides.js';

const AS_PROMISES = 'Tandem under Promise.all';

const add = ({ a, b }: { a: number; b: number }) => a + b;

export const tasks = caseOfOne({
  name: 'tasks',
  setUp(stage) {
    const count = stage.quick ? 100 : 100_000;
    const start = ({ runtime }: Options) =>
      Array.from({ length: count }, (_, a) => Task.run(add, { args: { a, b: 1 }, runtime }));
    const expected = () => Array.from({ length: count }, (_, a) => a + 1);
    const sides = [
      { ...tandemSide(stage, (options) => Task.whenAll(start(options)), {}), expected, facts: () => ({ count }) },
      tandemSide(stage, (options) => Promise.all(start(options)), {}, AS_PROMISES),
      ...(stage.peers?.piscina(count, stage) ?? []),
    ];
    return { title: `${formatCount(count)} tiny tasks`, sides };
  },
  findings(found) {
    const { ms, facts } = sideOf(found, TANDEM)!;
    return [
      speedUp(found, 'piscina', 8),
      finding(found.title, 'speed over piscina, under Promise.all', ratio(found, 'piscina', AS_PROMISES), '×'),
      finding(found.title, 'time for each', (1e3 * ms) / facts!.count, 'µs'),
    ];
  },
});
