import { expect, test } from 'vitest';
import { OPTIMISATIONS } from '../../src/cpu/wasm/options.js';
import { printCode } from '../../src/shared/kernel/ir/print.js';
import { interpret } from '../support/interpret.js';
import { seededRandom } from '../support/random.js';
import { runWasm } from '../support/run-wasm.js';
import { randomProgram } from './random-program.js';

const PROGRAMS = Number(process.env.TANDEM_WASM_PROGRAMS ?? 500);

const withCopies = (launch) => ({ ...launch, arrays: launch.arrays.map((array) => array.slice()) });

function firstDifference(actual, expected) {
  for (const [array, cells] of expected.entries()) {
    const cell = cells.findIndex((value, at) => !Object.is(value, actual[array][at]));
    if (cell >= 0) return `a${array}[${cell}] is ${actual[array][cell]}, not ${cells[cell]}`;
  }
}

test('random IR gives the bits that the interpreter gives, at every width and with any optimisations', () => {
  let faulting = 0;
  for (let seed = 1; seed <= PROGRAMS; seed++) {
    const { program, launch } = randomProgram(seed);
    const random = seededRandom(-seed);
    const expected = withCopies(launch);
    const { faults } = interpret(program, expected);
    faulting += Math.sign(faults.length);
    const without = OPTIMISATIONS.filter(() => random() < 0.4);
    for (const options of [{}, { lanes: [1, 4, 8, 16][seed % 4], without, shared: false }]) {
      const actual = withCopies(launch);
      const outcome = runWasm(program, actual, options);
      const where = `seed ${seed}, ${JSON.stringify(options)}`;
      if (faults.length > 0) {
        expect(faults, where).toContainEqual(outcome.faults[0]);
        continue;
      }
      expect(outcome.faults, where).toEqual([]);
      const difference = firstDifference(actual.arrays, expected.arrays);
      if (difference) expect.fail(`${where}: ${difference}\n${printCode(program)}`);
    }
  }
  expect(faulting).toBeGreaterThan(0);
  expect(faulting).toBeLessThan(PROGRAMS / 4);
}, 600_000);
