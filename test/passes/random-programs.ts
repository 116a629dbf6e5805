// Random IR, biased toward what the range analysis reasons about: guards, clamps, counters, accumulators, and numbers
// at the edges of arrays and of 32 bits. It reaches shapes that the front end seldom makes.
import { CodeBuilder } from '../../src/shared/kernel/ir/builder.js';
import { PRIMITIVES } from '../../src/shared/kernel/ir/operators.js';

const EDGES = [2 ** 31 - 1, 2 ** 31 - 2, -(2 ** 31), 1 - 2 ** 31, 2 ** 30, 65536, 46341, 255, 256, 31, 32, 33, -1];
const FLOATS = [0, -0, 1, -1, 0.5, 2, 3.25, 1e-40, 1e30, NaN, Infinity];
const COMMON = [
  'i32.add',
  'i32.add',
  'i32.add',
  'i32.sub',
  'i32.mul',
  'i32.min_s',
  'i32.max_s',
  'i32.and',
  'i32.rem_s',
];
const COMPARISONS = ['i32.lt_s', 'i32.lt_s', 'i32.le_s', 'i32.eq', 'i32.ne', 'i32.lt_u', 'i32.le_u'];
// The bits of a NaN are not defined.
const USABLE = Object.keys(PRIMITIVES).filter((operator) => operator !== 'i32.from_bits');
const ARRAYS = [
  { name: 'ints', type: 'Int32Array' },
  { name: 'bytes', type: 'Uint8Array' },
  { name: 'floats', type: 'Float32Array' },
  { name: 'out', type: 'Int32Array' },
  { name: 'outFloats', type: 'Float32Array' },
  { name: 'outBytes', type: 'Int8Array' },
  { name: 'sums', type: 'Float64Array', reduce: 'sum' },
];
const [OUT, SUMS] = [3, 6];
const SCALARS = ['i32', 'i32', 'i32', 'f32', 'bool'];
const LOCAL_CELLS = 3;

const someInteger = (dice) => (dice.chance(0.9) ? dice.between(-2, 9) : dice.pick(EDGES));

export function randomLaunch(dice, program) {
  const from = dice.chance(0.85) ? 0 : dice.pick([1, 3, -2, 2 ** 31 - 10]);
  const steps = { from, to: from + dice.between(1, 7) };
  const width = program.dimensions === 2 ? dice.between(1, 4) : 1;
  const scalars = [someInteger(dice), dice.between(0, 5), width, Math.fround(dice.pick(FLOATS)), dice.between(0, 1)];
  const arrays = ARRAYS.map(({ type }, array) => {
    const length = dice.chance(array < OUT ? 0.5 : 0.9) ? 300 : dice.between(0, 12);
    const cell = () => (type === 'Float32Array' ? dice.pick(FLOATS) : someInteger(dice));
    const pattern = Array.from({ length: 13 }, cell);
    return new globalThis[type](length).map((_, position) => pattern[position % 13]);
  });
  return { steps, width, scalars, arrays };
}

export function randomProgram(dice) {
  return new Generator(dice).program();
}

class Generator {
  code = new CodeBuilder();
  sites = [];
  visible = [];
  counters = [];
  labels = [];
  variables = [];

  constructor(dice) {
    this.dice = dice;
    this.dimensions = dice.chance(0.25) ? 2 : 1;
    this.cellsPerIteration = dice.between(1, 3);
  }

  program() {
    const { code, dice } = this;
    const input = (type, fields) => this.keep(code.define(type, (result) => ({ ...fields, result })));
    const scalars = SCALARS.map((type, scalar) => input(type, { kind: 'scalar', scalar }));
    this.iteration = input('i32', { kind: 'index', axis: 0 });
    if (this.dimensions === 2) {
      const row = code.compute('i32.mul', input('i32', { kind: 'index', axis: 1 }), scalars[2]);
      this.iteration = this.keep(code.compute('i32.add', row, this.iteration));
    }
    input('i32', { kind: 'length', array: dice.between(0, 2) });
    if (dice.chance(0.25)) this.splitIndex(dice.chance(0.5) ? scalars[1] : this.int(3));
    for (const type of ['i32', 'i32', 'i32', 'f32', 'bool', 'bool']) {
      this.variables.push(code.newVariable(type));
      code.set(this.variables.at(-1), this.leaf(type));
    }
    for (let cell = 0; cell < LOCAL_CELLS; cell++) {
      code.emit({ kind: 'storeLocal', local: 0, index: this.int(cell), value: this.int(someInteger(dice)) });
    }
    code.emit(this.labelled('block', () => this.statements(3, dice.between(2, 6))));
    for (const variable of this.variables) if (dice.chance(0.5)) this.reveal(code.get(variable));
    return {
      name: 'random',
      dimensions: this.dimensions,
      scalars: SCALARS.map((type, position) => ({ name: `s${position}`, type })),
      arrays: ARRAYS,
      locals: [{ type: 'i32', length: LOCAL_CELLS }],
      sites: this.sites,
      foreign: [],
      values: code.values,
      variables: code.variables,
      body: code.body,
    };
  }

  int = (number) => this.code.constant('i32', number);
  site = (kind) => this.sites.push({ kind, errorName: 'RangeError', message: '{detail}' }) - 1;
  variable = (type) => this.dice.pick(this.variables.filter((variable) => this.code.variables[variable] === type));

  /** Makes a row and a column of the iteration, and an address from them. */
  splitIndex(width) {
    const { code, dice, iteration } = this;
    code.emit({ kind: 'check', condition: code.compute('i32.ne', width, this.int(0)), site: this.site('integer') });
    const row = this.keep(code.compute('i32.div_s', iteration, width));
    const column = dice.chance(0.5)
      ? code.compute('i32.rem_s', iteration, width)
      : code.compute('i32.sub', iteration, code.compute('i32.mul', row, width));
    const start = code.compute('i32.mul', code.compute('i32.add', row, this.int(dice.between(-1, 1))), width);
    this.keep(code.compute('i32.add', start, this.keep(column)));
  }

  keep(value) {
    this.visible.push(value);
    return value;
  }

  leaf(type) {
    const { code, dice } = this;
    const known = this.visible.filter((value) => code.values[value] === type);
    const literal = () =>
      type === 'f32' ? dice.pick(FLOATS) : type === 'bool' ? dice.between(0, 1) : someInteger(dice);
    return dice.weighted(
      [3, () => dice.pick(known)],
      [3, () => dice.pick(known.slice(-3))],
      [type === 'bool' ? 1 : 3, () => code.constant(type, literal())],
      [this.labels.length && 3, () => this.keep(code.get(this.variable(type)))],
      [type === 'i32' ? 2 : 0, () => dice.pick([this.iteration, ...this.counters])],
    );
  }

  expression(type, depth = 2) {
    const { dice } = this;
    if (depth === 0) return this.leaf(type);
    const among = (operators) => () => this.apply(dice.pick(operators), depth);
    const made = dice.weighted(
      [type === 'bool' ? 1 : 5, () => this.leaf(type)],
      [type === 'f32' ? 0 : 6, among(type === 'i32' ? COMMON : COMPARISONS)],
      [3, among(USABLE.filter((operator) => PRIMITIVES[operator].result === type))],
      [type === 'bool' ? 3 : 1, () => (type === 'bool' ? this.shortCircuit(depth) : this.load(type, depth))],
    );
    return this.keep(made);
  }

  apply(operator, depth) {
    const operands = PRIMITIVES[operator].operands.map((type) => this.expression(type, depth - 1));
    if (operands.length === 2 && this.dice.chance(0.15)) operands[1] = operands[0];
    if (/^i32\.(div|rem)/.test(operator)) {
      const condition = this.code.compute('i32.ne', operands[1], this.int(0));
      this.code.emit({ kind: 'check', condition, site: this.site('integer') });
    }
    return this.code.compute(operator, ...operands);
  }

  load(type, depth) {
    const { code, dice } = this;
    const access = { index: this.expression('i32', depth - 1), site: this.site('bounds') };
    if (type === 'i32' && dice.chance(0.15)) {
      return code.define(type, (result) => ({ kind: 'loadLocal', result, local: 0, ...access }));
    }
    const array = type === 'f32' ? 2 : dice.between(0, 1);
    if (dice.chance(0.85)) return code.define(type, (result) => ({ kind: 'load', result, array, ...access }));
    const own = { array: type === 'f32' ? OUT + 1 : dice.pick([OUT, OUT + 2]), index: this.ownCell() };
    return code.define(type, (result) => ({ kind: 'load', result, ...access, ...own }));
  }

  shortCircuit(depth) {
    const { code, dice } = this;
    const outcome = code.newVariable('bool');
    const condition = this.expression('bool', depth - 1 || 1);
    code.set(outcome, condition);
    const rest = this.scoped(() => code.set(outcome, this.expression('bool', depth - 1 || 1)));
    code.emit(
      dice.chance(0.5)
        ? { kind: 'if', condition, then: rest, else: [] }
        : { kind: 'if', condition, then: [], else: rest },
    );
    return code.get(outcome);
  }

  ownCell() {
    const { code, dice } = this;
    const base = code.compute('i32.mul', this.iteration, this.int(this.cellsPerIteration));
    const useCounter = this.counters.length > 0 && dice.chance(0.4);
    const offset = useCounter ? dice.pick(this.counters) : this.int(dice.between(0, this.cellsPerIteration - 1));
    return code.compute('i32.add', base, offset);
  }

  /** Makes a value matter to the result. */
  reveal(value) {
    const { code, dice } = this;
    const type = code.values[value];
    const shown = type === 'bool' ? code.compute('i32.select', value, this.int(1), this.int(2)) : value;
    const site = this.site('bounds');
    if (type !== 'f32' && dice.chance(0.5)) {
      return code.emit({
        kind: 'reduce',
        array: SUMS,
        index: this.int(dice.between(0, 3)),
        value: shown,
        as: 'i32',
        site,
      });
    }
    const array = type === 'f32' ? OUT + 1 : dice.pick([OUT, OUT, OUT + 2]);
    code.emit({
      kind: 'store',
      array,
      index: dice.chance(0.97) ? this.ownCell() : this.expression('i32'),
      value: shown,
      site,
    });
  }

  scoped(fill) {
    const { length } = this.visible;
    const block = this.code.nested(fill);
    this.visible.length = length;
    return block;
  }

  labelled(kind, fill) {
    const label = this.code.newLabel();
    this.labels.push(label);
    const body = this.scoped(() => fill(label));
    this.labels.pop();
    return { kind, label, body };
  }

  statements(depth, count = this.dice.between(1, 3)) {
    const { code, dice } = this;
    const anyType = () => dice.pick(['i32', 'i32', 'i32', 'f32', 'bool']);
    const nests = depth > 0 ? 1 : 0;
    for (let made = 0; made < count; made++) {
      dice.weighted(
        [3, (type = anyType()) => code.set(this.variable(type), this.expression(type))],
        [3, () => this.accumulate(this.variable('i32'), this.expression('i32', 1))],
        [3, () => this.reveal(this.expression(anyType()))],
        [3, () => this.reveal(this.load('i32', 2))],
        [1, () => this.reveal(this.apply(dice.pick(USABLE.filter((operator) => operator.includes('fits'))), 2))],
        [0.3, () => code.emit({ kind: 'check', condition: this.expression('bool'), site: this.site('throw') })],
        [0.5, () => this.storeLocal()],
        [this.counters.length && 2, () => this.updateCell()],
        [1.5, () => this.breakUnless(this.expression('bool'), dice.pick(this.labels))],
        [4 * nests, () => this.branch(depth - 1)],
        [3 * nests, () => this.countedLoop(depth - 1)],
        [1.5 * nests, () => this.whileLoop(depth - 1)],
        [1 * nests, () => code.emit(this.labelled('block', () => this.statements(depth - 1)))],
      );
    }
  }

  accumulate(variable, amount, operator = this.dice.pick(['i32.add', 'i32.add', 'i32.sub'])) {
    this.code.set(variable, this.keep(this.code.compute(operator, this.code.get(variable), amount)));
  }

  updateCell() {
    const { code } = this;
    const access = { array: OUT, index: code.compute('i32.mul', this.iteration, this.int(this.cellsPerIteration)) };
    const old = code.define('i32', (result) => ({ kind: 'load', result, ...access, site: this.site('bounds') }));
    code.emit({
      kind: 'store',
      ...access,
      value: code.compute('i32.add', old, this.leaf('i32')),
      site: this.site('bounds'),
    });
  }

  storeLocal() {
    const index = this.dice.chance(0.7) ? this.int(this.dice.between(0, LOCAL_CELLS - 1)) : this.leaf('i32');
    this.code.emit({ kind: 'storeLocal', local: 0, index, value: this.leaf('i32'), site: this.site('bounds') });
  }

  breakUnless(condition, label) {
    this.code.emit({ kind: 'if', condition, then: [], else: [{ kind: 'break', label }] });
  }

  branch(depth) {
    const { code, dice } = this;
    const side = () => {
      this.statements(depth);
      if (dice.chance(0.2)) code.emit({ kind: 'break', label: dice.pick(this.labels) });
    };
    const condition = this.expression('bool');
    code.emit({ kind: 'if', condition, then: this.scoped(side), else: dice.chance(0.5) ? this.scoped(side) : [] });
  }

  /** Somewhere in -8…8, so that loops stay short. */
  small() {
    const { code, dice } = this;
    if (dice.chance(0.5)) return this.int(dice.between(0, 4));
    return code.compute('i32.max_s', code.compute('i32.min_s', this.leaf('i32'), this.int(8)), this.int(-8));
  }

  countedLoop(depth) {
    const { code, dice } = this;
    const step = dice.pick([1, 1, 1, 2, 3, -1, -2]);
    const from = dice.chance(0.5) ? this.int(0) : dice.chance(0.5) ? this.small() : this.leaf('i32');
    const span = dice.chance(0.3)
      ? this.int(this.cellsPerIteration)
      : dice.chance(0.3)
        ? this.visible[1]
        : this.small();
    // Where the sum wraps, the loop is empty if it counts toward the edge.
    const distance = code.compute('i32.max_s', span, this.int(0));
    const to = code.compute(step > 0 ? 'i32.add' : 'i32.sub', from, distance);
    const counter = code.newValue('i32');
    this.counters.push(counter);
    code.emit({ ...this.labelled('for', () => this.statements(depth)), counter, from, to, step });
    this.counters.pop();
  }

  whileLoop(depth) {
    const { code, dice } = this;
    const variable = code.newVariable('i32');
    const step = dice.pick([1, 2, -1]);
    code.set(variable, this.small());
    const limit = this.small();
    const loop = this.labelled('loop', (label) => {
      const position = this.keep(code.get(variable));
      const [lesser, greater] = step > 0 ? [position, limit] : [limit, position];
      const test = () => this.breakUnless(code.compute(dice.pick(['i32.lt_s', 'i32.le_s']), lesser, greater), label);
      const testsFirst = dice.chance(0.7);
      if (testsFirst) test();
      this.statements(depth);
      this.accumulate(variable, this.int(step), 'i32.add');
      if (!testsFirst) test();
    });
    code.emit(loop);
    this.keep(code.get(variable));
  }
}
