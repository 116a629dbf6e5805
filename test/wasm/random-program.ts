import { ARRAY_TYPES } from '../../src/shared/kernel/arrays.js';
import { CodeBuilder } from '../../src/shared/kernel/ir/builder.js';
import { OPERATORS } from '../../src/shared/kernel/ir/operators.js';
import { seededRandom } from '../support/random.js';

const TYPES = ['f32', 'i32', 'bool'];
const CELL_TYPES = Object.keys(ARRAY_TYPES).filter((name) => name !== 'Float64Array');
const INTEGERS = [0, 1, -1, 2, 3, 5, 7, 31, 32, 255, -128, 65537, 2 ** 31 - 1, -(2 ** 31)];
const FLOATS = [0, -0, 1, -1, 0.5, 2.5, -7.25, 1e-40, 3e38, 2 ** 31, 1e5, NaN, Infinity, -Infinity];
// The bits of a NaN are left open.
const FUZZED = Object.keys(OPERATORS).filter((operator) => operator !== 'i32.from_bits');
const INPUT_LENGTH = 1024;
const LOCAL_LENGTH = 4;

/** IR with nested divergent control flow and every form of access, whose iterations write cells of their own. */
export function randomProgram(seed) {
  const random = seededRandom(seed);
  const below = (limit) => Math.floor(random() * limit);
  const pick = (choices) => choices[below(choices.length)];
  const chance = (share) => random() < share;
  const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));

  const code = new CodeBuilder();
  const dimensions = chance(0.3) ? 2 : 1;
  const width = dimensions === 2 ? 1 + below(25) : 1;
  const steps = { from: below(3), to: dimensions === 2 ? 4 : 3 + below(70) };
  const mayFault = chance(0.15);
  const int = (value) => code.constant('i32', value);
  const compute = (operator, ...operands) => code.compute(operator, ...operands);
  const site = () => (chance(0.5) ? { site: below(3) } : {});

  const declarations = [];
  const arrays = [];
  function declare(type, length, more = {}) {
    const fill = () =>
      type === 'Float32Array' ? (chance(0.1) ? pick(FLOATS) : below(200) / 8 - 9) : below(2 ** pick([3, 32]));
    arrays.push(ARRAY_TYPES[type].from({ length }, more.reduce ? () => 1 : fill));
    const array = declarations.push({ name: `a${declarations.length}`, type, ...more }) - 1;
    return { array, holds: type === 'Float32Array' ? 'f32' : 'i32', ...more };
  }
  const inputs = times(3, () => declare(pick([...CELL_TYPES, 'Float32Array', 'Int32Array']), INPUT_LENGTH));
  const outputs = times(3, () => {
    const stride = pick([1, 1, -1, 2, 3, 4, 4, 5]);
    return { ...declare(pick([...CELL_TYPES, 'Float32Array']), Math.abs(stride) * steps.to * width), stride };
  });
  const totals = ['sum', 'sum', 'min', 'max'].map((reduce) => declare('Float64Array', 80, { reduce }));
  const results = [declare('Float32Array', steps.to * width), declare('Int32Array', steps.to * width)];
  const scalars = [below(400) / 16, below(6), below(2)];

  const x = code.define('i32', (result) => ({ kind: 'index', result, axis: 0 }));
  const y = dimensions === 2 ? code.define('i32', (result) => ({ kind: 'index', result, axis: 1 })) : int(0);
  const iteration = compute('i32.add', compute('i32.mul', y, int(width)), x);
  const launchValues = TYPES.map((type, scalar) => code.define(type, (result) => ({ kind: 'scalar', result, scalar })));
  let visible = [x, y, iteration, ...launchValues];
  const labels = [];

  function value(type) {
    const known = visible.filter((it) => code.values[it] === type);
    if (chance(0.85)) return chance(0.5) ? pick(known.slice(-3)) : pick(known);
    return code.constant(type, type === 'bool' ? below(2) : pick(type === 'f32' ? FLOATS : INTEGERS));
  }
  const bounded = (limit) => compute('i32.rem_u', value('i32'), int(limit));
  const plus = (root, offset) => compute('i32.add', root, int(offset));
  const condition = () =>
    chance(0.4) ? value('bool') : compute('i32.lt_u', bounded(pick([2, 3, 7, 40])), int(1 + below(2)));

  const variables = [...TYPES, 'i32', 'f32'].map((type) => code.newVariable(type));
  for (const variable of variables) code.set(variable, value(code.variables[variable]));
  TYPES.forEach((type, local) =>
    times(LOCAL_LENGTH, (cell) => code.emit({ kind: 'storeLocal', local, index: int(cell), value: value(type) })),
  );

  const inputIndex = () =>
    pick([
      () => plus(compute('i32.mul', iteration, int(pick([1, 1, 2, 3, 4, 5, -1, -2, -4]))), 450),
      () => compute('i32.mul', bounded(200), int(4)),
      () => compute('i32.min_s', iteration, int(below(60))),
      () => compute(pick(['i32.div_s', 'i32.rem_s']), iteration, int(pick([3, 21]))),
      () => compute('i32.mul', iteration, launchValues[1]),
      () => int(below(9)),
      () => compute('i32.add', compute('i32.shr_s', iteration, int(4)), launchValues[1]),
    ])();
  const load = ({ array, holds }, index, checks = site()) =>
    visible.push(code.define(holds, (result) => ({ kind: 'load', result, array, index, ...checks })));
  const ownCells = ({ stride }) =>
    stride > 0 ? compute('i32.mul', iteration, int(stride)) : compute('i32.sub', int(steps.to * width - 1), iteration);
  const localIndex = () => (chance(0.5) ? int(below(LOCAL_LENGTH)) : bounded(LOCAL_LENGTH));

  function arithmetic() {
    const operator = pick(chance(0.25) ? ['f32.select', 'i32.select', 'i32.add', 'f32.lt', 'bool.not'] : FUZZED);
    const operands = OPERATORS[operator].operands.map(value);
    if (/^i32\.(div|rem)/.test(operator)) operands[1] = compute('i32.or', operands[1], int(1));
    visible.push(compute(operator, ...operands));
  }

  const simple = [
    arithmetic,
    arithmetic,
    arithmetic,
    () => visible.push(code.get(pick(variables))),
    () => visible.push(code.get(pick(variables))),
    ...times(3, () => () => {
      const variable = pick(variables);
      code.set(variable, value(code.variables[variable]));
    }),
    () => {
      const [input, root] = [pick(inputs), inputIndex()];
      times(pick([1, 1, 2, 5]), () => load(input, plus(root, below(6))));
    },
    () => {
      const output = pick(outputs);
      const root = ownCells(output);
      const cells = times(Math.abs(output.stride), (cell) => cell).sort(() => random() - 0.5);
      for (const cell of chance(0.7) ? cells : [cells[0], ...cells.slice(1 - below(2))]) {
        if (chance(0.4)) load(output, plus(chance(0.8) ? root : ownCells(output), pick(cells)));
        if (chance(0.1)) pick(simple)();
        code.emit({
          kind: 'store',
          array: output.array,
          index: plus(root, cell),
          value: value(output.holds),
          ...site(),
        });
      }
    },
    () => {
      const { array } = pick(totals);
      const root = chance(0.5) ? undefined : pick([x, bounded(16), bounded(16)]);
      const as = pick(['f32', 'i32', 'u32']);
      times(pick([1, 1, 2, 5]), (cell) => {
        // Small dyadic floats add up exactly in any order.
        const term =
          as === 'f32'
            ? compute('f32.mul', compute('f32.convert_s', bounded(99)), code.constant('f32', 0.25))
            : chance(0.3)
              ? int(1)
              : value('i32');
        code.emit({
          kind: 'reduce',
          array,
          index: root === undefined ? int(cell) : plus(root, cell),
          value: term,
          as,
          ...site(),
        });
      });
    },
    () => {
      const [local, index] = [below(3), localIndex()];
      if (chance(0.5)) code.emit({ kind: 'storeLocal', local, index, value: value(TYPES[local]), ...site() });
      else
        visible.push(code.define(TYPES[local], (result) => ({ kind: 'loadLocal', result, local, index, ...site() })));
    },
    () => {
      if (!mayFault) return arithmetic();
      if (chance(0.5)) load(pick(inputs), plus(inputIndex(), pick([-2, 990])), { site: 1 });
      else code.emit({ kind: 'check', condition: compute('bool.not', condition()), site: 2, detail: value('i32') });
    },
  ];

  function nested(depth, label, before = () => {}) {
    const outer = visible.slice();
    if (label !== undefined) labels.push(label);
    const block = code.nested(() => {
      before();
      statements(below(5), depth + 1);
      if (labels.length > 0 && chance(label === undefined ? 0.35 : 0.05))
        code.emit({ kind: 'break', label: pick(labels) });
    });
    if (label !== undefined) labels.pop();
    visible = outer;
    return block;
  }

  function branch(depth) {
    code.emit({ kind: 'if', condition: condition(), then: nested(depth), else: chance(0.5) ? nested(depth) : [] });
  }

  const compound = [
    branch,
    branch,
    branch,
    (depth) => {
      const output = pick(outputs);
      const arm = () =>
        nested(chance(0.5) ? depth : 9, undefined, () => {
          for (let cell = 0; cell < Math.abs(output.stride); cell++) {
            const index = plus(ownCells(output), cell);
            code.emit({ kind: 'store', array: output.array, index, value: value(output.holds) });
          }
        });
      code.emit({ kind: 'if', condition: condition(), then: arm(), else: arm() });
    },
    (depth, label) => code.emit({ kind: 'block', label, body: nested(depth, label) }),
    (depth, label) => {
      const step = pick([1, 1, 2, -1, -3]);
      const origin = pick([() => int(0), () => x, () => int(2 ** 31 - 6), () => int(-(2 ** 31))]);
      const start = origin();
      const [from, to] = times(2, () => compute('i32.add', start, chance(0.5) ? int(below(6)) : bounded(6)));
      const counter = code.newValue('i32');
      code.emit({
        kind: 'for',
        label,
        counter,
        from,
        to,
        step,
        body: nested(depth, label, () => visible.push(counter)),
      });
    },
    (_, label) => {
      // Straight-line, with each lane on a row of its own.
      const [row, total, counter] = [bounded(200), variables[1], code.newValue('i32')];
      const [from, to] = [pick([int(1), bounded(3)]), pick([int(below(12)), bounded(12)])];
      const outer = visible.slice();
      const body = code.nested(() => {
        const cell = compute('i32.add', row, counter);
        visible.push(counter);
        load(pick(inputs), cell);
        times(below(4), () => pick(simple)());
        code.set(total, compute('i32.add', compute('i32.mul', code.get(total), int(3)), value('i32')));
        code.emit({ kind: 'reduce', array: totals[0].array, index: plus(counter, 2), value: cell, as: 'i32' });
      });
      visible = outer;
      code.emit({ kind: 'for', label, counter, from, to, step: 1, body });
    },
    (depth, label) => {
      const left = code.newVariable('i32');
      code.set(left, chance(0.5) ? int(3) : bounded(4));
      const countDown = () => {
        const trips = code.get(left);
        code.emit({
          kind: 'if',
          condition: compute('i32.eq', trips, int(0)),
          then: [{ kind: 'break', label }],
          else: [],
        });
        code.set(left, plus(trips, -1));
        visible.push(trips);
      };
      code.emit({ kind: 'loop', label, body: nested(depth, label, countDown) });
    },
  ];

  function statements(count, depth) {
    times(count, () => (depth < 4 && chance(0.35) ? pick(compound)(depth, code.newLabel()) : pick(simple)()));
  }

  statements(6 + below(14), 0);
  results.forEach(({ array, holds }) => {
    const variable = pick(variables.filter((it) => code.variables[it] === holds));
    code.emit({ kind: 'store', array, index: iteration, value: code.get(variable) });
  });

  const program = {
    name: `random${seed}`,
    dimensions,
    values: code.values,
    variables: code.variables,
    body: code.body,
    scalars: TYPES.map((type) => ({ name: type, type })),
    arrays: declarations,
    locals: TYPES.map((type) => ({ type, length: LOCAL_LENGTH })),
    sites: times(3, () => ({ kind: 'throw', errorName: 'Error', message: '{detail}' })),
    foreign: [],
  };
  return { program, launch: { steps, width, scalars, arrays } };
}
