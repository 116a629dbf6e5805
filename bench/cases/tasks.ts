import { Task } from 'tandem-compute';
import { formatCount } from '../harness/data.js';
import { finding, sideOf, speedUp, TANDEM } from '../harness/findings.js';
import { caseOfOne, tandemSide, type Work } from './sides.js';

const add = ({ a, b }: { a: number; b: number }) => a + b;

export const tasks = caseOfOne({
  name: 'tasks',
  setUp(stage) {
    const count = stage.quick ? 100 : 100_000;
    const work: Work = ({ runtime }) =>
      Promise.all(Array.from({ length: count }, (_, a) => Task.run(add, { args: { a, b: 1 }, runtime })));
    const expected = () => Array.from({ length: count }, (_, a) => a + 1);
    const side = { ...tandemSide(stage, work, {}), expected, facts: () => ({ count }) };
    return { title: `${formatCount(count)} tiny tasks`, sides: [side, ...(stage.peers?.piscina(count, stage) ?? [])] };
  },
  findings(found) {
    const { ms, facts } = sideOf(found, TANDEM)!;
    return [speedUp(found, 'piscina', 8), finding(found.title, 'time for each', (1e3 * ms) / facts!.count, 'µs')];
  },
});
