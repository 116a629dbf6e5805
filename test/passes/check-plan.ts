import assert from 'node:assert';
import { validateProgram } from '../../src/shared/kernel/ir/validate.js';
import { interpret } from '../support/interpret.js';

/**
 * Runs a launch before and after planning, and asserts that the plan changed nothing and that all its claims are true.
 * The interpreter itself throws on an unchecked access out of range, or a loop that passes its bound.
 */
export function checkPlan(planLaunch, program, launch) {
  const { steps, width = 1, scalars = [], arrays } = launch;
  const plan = planLaunch(program, { steps, width, scalars, lengths: arrays.map((it) => it.length), checked: true });
  validateProgram(plan.program);

  const stores = new Set();
  const onAccess = (kind, array, index, step) => {
    const { reads, writes, window } = plan.uses[array];
    assert(kind === 'load' ? reads : writes, `array ${array} has an undeclared ${kind}`);
    const offset = window && index - window.stride * step;
    assert(!window || (offset >= window.low && offset <= window.high), `array ${array} is used outside its window`);
    if (kind === 'store') stores.add(`${array} ${step} ${offset}`);
  };
  const run = (code, onAccess) => {
    const copies = arrays.map((array) => array.slice());
    const outcome = interpret(code, { ...launch, arrays: copies, onAccess });
    return { ...outcome, arrays: copies.map((array) => Array.from(array)) };
  };
  const expected = run(program);
  assert.deepStrictEqual(run(plan.program, onAccess), expected);

  const faulted = new Set(expected.faults.map(({ iteration }) => Math.floor(iteration / width)));
  plan.uses.forEach(({ window, writesEveryCell }, array) => {
    for (let step = steps.from; writesEveryCell && step < steps.to; step++) {
      for (let offset = window.low; !faulted.has(step) && offset < window.low + Math.abs(window.stride); offset++) {
        assert(stores.has(`${array} ${step} ${offset}`), `step ${step} leaves a cell of array ${array} unwritten`);
      }
    }
  });
  return { plan, expected };
}
