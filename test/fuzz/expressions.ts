// Text between ‹ and › is only in the reference, which is how floats get rounded and overflows noticed: see reference.ts.
import { CELLS, EDGE_INTEGERS, SIGNED_ARRAYS, TABLE } from './inputs.js';

export const mark = (name, text) => `‹${name}›(${text})`;
const whole = (text) => mark('whole', text);
export const round = (text) => mark('round', text);
export const exact = (text) => mark('exact', text);
export const bits = (text) => mark('bits', text);
export const cell = (array, index) => `${array}[‹within(${array}, ›${index}‹)›]`;

const COMPARISONS = ['<', '>', '<=', '>=', '===', '!==', '==', '!='];
const FLOAT_LITERALS = ['0.5', '1.5', '(-0.25)', '0.1', '2.75', '1e-3', '(-7.3)', 'Math.PI'];
// On their own, these numbers are whole.
const RARE_FLOATS = ['Infinity', '-1/0', 'NaN', '2e38', '1e10'].map((number) => `${number} * 1.5`);

/** Writes expressions of a given type: 'int', 'float' or 'bool'. */
export class Expressions {
  /** What can be named here: `{ name, type, mutable }`. */
  scope = [];
  /** `{ name, parameters, result }` */
  helpers = [];
  dice;

  /** With `exactDivision` off, `/` and `sqrt` on floats feed nothing but results that are compared loosely. */
  constructor(readonly profile) {}

  of(type, depth = 3) {
    return this[type](depth);
  }

  named(type, test = () => true) {
    return this.scope.filter((entry) => entry.type === type && test(entry)).toReversed();
  }

  /** The choices that every type has. */
  common(type, depth) {
    const { dice } = this;
    const deep = depth > 0 ? 1 : 0;
    const helpers = this.helpers.filter(({ result }) => result === type);
    const names = this.named(type);
    const arm = () => (type === 'float' ? this.number(depth - 1) : this.of(type, depth - 1));
    return [
      [names.length && 8, () => dice.pick(names).name],
      [
        1.5 * deep,
        () =>
          `(${this.condition(depth - 1)} ? ${this.of(type, depth - 1)} : ${type === 'float' ? this.float(depth - 1) : arm()})`,
      ],
      [helpers.length && 3 * deep, () => this.call(dice.pick(helpers), depth - 1)],
    ];
  }

  call({ name, parameters }, depth) {
    return `${name}(${parameters.map((type) => this.of(type, Math.min(depth, 1))).join(', ')})`;
  }

  /** The literal `-0` is a float, so it is never written here. */
  int(depth) {
    const { dice, profile } = this;
    const deep = depth > 0 ? 1 : 0;
    const next = () => this.int(depth - 1);
    const mutable = this.named('int', (entry) => entry.mutable);
    const tables = this.named('int[]');
    return dice.weighted(
      [3, () => `(${dice.pick([1, 0, 2, 3, -1, 4, 7, 10, -5, 31, 100])})`],
      ...this.common('int', depth),
      [2, () => dice.pick(['k', 'm', 'n', 'few.length', 'floats.length'])],
      [0.4, () => `(${dice.pick(EDGE_INTEGERS)})`],
      [0.1, () => whole(dice.pick(['Infinity', '-Infinity', '1e10', '2 ** 32']))],
      [4, () => cell(dice.pick(SIGNED_ARRAYS), this.index(depth - 1))],
      [tables.length && 3, () => this.element(dice.pick(tables), depth - 1)],
      [profile.unsigned ? 2 : 0, () => dice.pick(['big', '4294967295', '2654435761', cell('u32', 'i')])],
      [8 * deep, () => whole(`${next()} ${dice.pick(['+', '-', '*', '+'])} ${next()}`)],
      [5 * deep, () => `(${bits(next())} ${dice.pick(['&', '|', '^', '<<', '>>'])} ${bits(next())})`],
      [profile.unsigned ? 3 * deep : 0, () => `(${bits(next())} >>> ${dice.chance(0.5) ? bits(next()) : 0})`],
      [
        1 * deep,
        () =>
          dice.pick([
            () => whole(`-${next().replace(/^\(0\)$/, '(+0)')}`),
            () => `(~${bits(next())})`,
            () => `(${bits(next())} | 0)`,
          ])(),
      ],
      [2 * deep, () => whole(`${exact(next())} % ${this.divisor(depth - 1)}`)],
      [2 * deep, () => this.quotient(`${exact(next())} / ${this.divisor(depth - 1)}`)],
      [1.5 * deep, () => this.integerOf(this.evenQuotient(depth))],
      [2 * deep, () => `Math.${dice.pick(['min', 'max'])}(${exact(next())}, ${exact(next())})`],
      [0.7 * deep, () => whole(`Math.abs(${exact(next())})`)],
      [
        1 * deep,
        () => (dice.chance(0.3) ? `Math.clz32(${bits(next())})` : `Math.imul(${bits(next())}, ${bits(next())})`),
      ],
      [
        2 * deep,
        () => mark('fromFloat', `Math.${dice.pick(['floor', 'ceil', 'round', 'trunc'])}(${this.float(depth - 1)})`),
      ],
      [1 * deep, () => `(${this.float(depth - 1)} | 0)`],
      [0.5 * deep, () => whole(`(${next()}) ** ${dice.between(0, 3)}`)],
      [0.5 * deep, () => `(+${this.bool(depth - 1)})`],
      [0.5 * deep, () => `(${exact(next())} ${dice.pick(['||', '&&'])} ${next()})`],
      [mutable.length && 0.7 * deep, () => this.sideEffect(dice.pick(mutable).name, depth - 1)],
    );
  }

  sideEffect(name, depth) {
    const { dice } = this;
    if (dice.chance(0.5)) return `(${name} = ${this.int(depth)}, ${name})`;
    return `(‹whole(${name} + 1), whole(${name} - 1), ›${dice.pick([`${name}++`, `++${name}`, `${name}--`, `--${name}`])})`;
  }

  divisor(depth) {
    const { dice } = this;
    return dice.weighted(
      [5, () => `(${dice.pick([2, 3, 7, 10, 16, 768, -1, -3, 1, 641, 2 ** 31 - 1])})`],
      [2, () => dice.pick(['n', '(k + 1)'])],
      [2, () => `(${bits(this.int(depth))} | 1)`],
      [0.3, () => exact(this.int(depth))],
    );
  }

  quotient(division) {
    const rounding = this.dice.pick(['floor', 'trunc', 'ceil', 'round', undefined]);
    return rounding ? whole(`Math.${rounding}(${division})`) : `(${bits(`‹whole(Math.trunc›(${division})‹)›`)} | 0)`;
  }

  /** An integer that has been through a division with no remainder, and so is a float to the compiler. */
  evenQuotient(depth) {
    const { dice } = this;
    const step = (text) => mark('asInteger', whole(text));
    const [inner, other] = [() => this.evenQuotient(depth - 1), () => step(this.int(depth - 1))];
    const divisor = dice.pick(['2', '3', '(-7)', '641', '100003', 'n', '(i + 1)']);
    const deep = depth > 1 ? 1 : 0;
    return dice.weighted(
      [3, () => step(`${step(`${(deep && dice.chance(0.3) ? inner : other)()} * ${divisor}`)} / ${divisor}`)],
      [4 * deep, () => step(`${inner()} ${dice.pick(['+', '-', '*'])} ${dice.pick([inner, other])()}`)],
      [deep, () => step(`${dice.pick(['-', 'Math.abs'])}(${inner()})`)],
      [deep, () => `(${this.condition(0)} ? ${inner()} : ${other()})`],
      [deep, () => step(`${exact(inner())} % ${dice.pick(['2', '10', 'n'])}`)],
    );
  }

  integerOf(quotient) {
    return this.dice.chance(0.5) ? `(${bits(exact(quotient))} | 0)` : whole(`Math.floor(${exact(quotient)})`);
  }

  /** Nearly always in range, in the ways that real kernels keep it so. */
  index(depth) {
    const { dice } = this;
    const counters = this.named('int', (entry) => entry.small);
    const free = () => (depth >= 0 ? this.int(depth) : 'i');
    return dice.weighted(
      [5, () => 'i'],
      [2, () => `${dice.between(0, TABLE - 1)}`],
      [3, () => `i * ${dice.between(1, CELLS)} + ${dice.between(0, 1) ? 0 : `(${bits(free())} & 1) * 0`}`],
      [2, () => `${CELLS} * i + ${dice.between(0, CELLS - 1)}`],
      [counters.length && 5, () => `${dice.pick(['', 'i + ', 'k + '])}${dice.pick(counters).name}`],
      [4, () => `${bits(free())} & ${TABLE - 1}`],
      [2, () => `Math.max(0, Math.min(n - 1, ${exact(`i + ${dice.pick(['1', '(-1)', 'k', 'm'])}`)}))`],
      [
        1,
        () =>
          dice.pick([
            'n - 1 - i',
            '(i + 1) % n',
            '(i + n - 1) % n',
            'i >> 1',
            'small[i]',
            'Math.floor(i / 3)',
            'Math.floor(i / (k + 1)) * (k + 1) + i % (k + 1)',
          ]),
      ],
      [0.15, () => exact(free())],
    );
  }

  element({ name, length }, depth) {
    const { dice } = this;
    return cell(
      name,
      dice.chance(0.5) ? `(${bits(this.int(depth))} & 255) % ${length}` : `${dice.between(0, length - 1)}`,
    );
  }

  /** A float, or an integer used as one. */
  number(depth) {
    return this.dice.chance(0.3) ? mark('asFloat', this.int(depth)) : this.float(depth);
  }

  float(depth) {
    const { dice, profile } = this;
    const deep = depth > 0 ? 1 : 0;
    const inexact = profile.exactDivision ? deep : 0;
    const next = () => this.float(depth - 1);
    const pair = (between) => {
      const operands = [next(), this.number(depth - 1)];
      return (dice.chance(0.5) ? operands.reverse() : operands).join(between);
    };
    const [tables, vectors] = [this.named('float[]'), this.named('vector')];
    return dice.weighted(
      [5, () => cell('floats', this.index(depth - 1))],
      ...this.common('float', depth),
      [3, () => round(dice.pick(dice.chance(0.05) ? RARE_FLOATS : FLOAT_LITERALS))],
      [1, () => round('real')],
      [tables.length && 3, () => this.element(dice.pick(tables), depth - 1)],
      [vectors.length && 4, () => `${dice.pick(vectors).name}.${dice.pick(['x', 'y'])}`],
      [9 * deep, () => round(pair(dice.pick([' + ', ' * ', ' - '])))],
      [2 * inexact, () => round(pair(' / '))],
      [0.7 * inexact, () => round(`Math.sqrt(${next()})`)],
      [0.7 * deep, () => round(pair(' % '))],
      [1.5 * deep, () => `Math.${dice.pick(['min', 'max'])}(${pair(', ')})`],
      [
        1.5 * deep,
        () => `${dice.pick(['Math.abs', 'Math.fround', '(-1) * ', '-', '+'])}(${next()})`.replace(/.+/s, '($&)'),
      ],
      [0.5 * deep, () => `random(${bits(this.int(depth - 1))} | 0, i)`],
      [0.3 * deep, () => `(${next()} ${dice.pick(['||', '&&'])} ${next()})`],
    );
  }

  bool(depth) {
    const { dice } = this;
    const deep = depth > 0 ? 1 : 0;
    const next = () => this.bool(depth - 1);
    const comparison = () => dice.pick(COMPARISONS);
    return dice.weighted(
      [3, () => `(i ${comparison()} ${dice.pick(['k', '0', 'n - 1', '3', 'm'])})`],
      ...this.common('bool', depth),
      [1, () => dice.pick(['flag', 'flag', '(!0)', '(!1)', 'true', 'false'])],
      [6, () => `(${exact(this.int(depth - 1))} ${comparison()} ${exact(this.int(depth - 1))})`],
      [5, () => `(${this.float(depth - 1)} ${comparison()} ${this.number(depth - 1)})`],
      [4 * deep, () => `(${next()} ${dice.pick(['&&', '||', '&&', '===', '!=='])} ${next()})`],
      [1.5 * deep, () => `(!${this.condition(depth - 1)})`],
      [1 * deep, () => `Number.${dice.pick(['isNaN', 'isFinite', 'isInteger'])}(${this.float(depth - 1)})`],
    );
  }

  /** Anything that can be tested for truth. */
  condition(depth) {
    return this.dice.weighted(
      [10, () => this.bool(depth)],
      [1, () => exact(this.int(depth))],
      [0.5, () => this.float(depth)],
    );
  }

  vector(depth) {
    const { dice } = this;
    const next = () => this.float(Math.min(1, depth - 1));
    return dice.weighted([4, () => `({ x: ${next()}, y: ${next()} })`], ...this.common('vector', depth));
  }
}
