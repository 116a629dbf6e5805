import { expect, test } from 'vitest';
import { OPTIMISATIONS } from '../../src/cpu/wasm/options.js';
import { printCode } from '../../src/shared/kernel/ir/print.js';
import { interpret } from '../support/interpret.js';
import { seededRandom } from '../support/random.js';
import { runWasm } from '../support/run-wasm.js';
import { programOf } from './programs.js';
import { randomProgram } from './random-program.js';

const PROGRAMS = Number(process.env.TANDEM_WASM_PROGRAMS ?? 400);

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

test.each(['Int32Array', 'Int16Array'])('loads and stores of a record in an %s take effect in their order', (type) => {
  const LENGTH = 4;
  for (let sequence = 0; sequence < 4 ** LENGTH; sequence++) {
    const program = programOf({ records: type, seen: 'Int32Array' }, ({ code, i, int, times, load, store }) => {
      const first = times(i, 2);
      let seen = i;
      for (let step = 0; step < LENGTH; step++) {
        const cell = code.compute('i32.add', first, int((sequence >> (2 * step)) & 1));
        if ((sequence >> (2 * step)) & 2) store('records', cell, times(seen, 3, step));
        else seen = code.compute('i32.add', times(seen, 7), load('records', cell));
      }
      store('seen', i, seen);
    });
    const records = globalThis[type].from({ length: 16 }, (_, cell) => 100 + cell);
    const actual = { steps: { from: 0, to: 8 }, arrays: [records, new Int32Array(8)] };
    const expected = withCopies(actual);
    interpret(program, expected);
    runWasm(program, actual, { lanes: 4 });
    expect(actual.arrays, `sequence ${sequence}`).toEqual(expected.arrays);
  }
});
