import { bits, cell, exact, mark, round } from './expressions.js';
import { CELLS, INTEGER_OUTPUTS } from './inputs.js';
import { Variables } from './variables.js';

const UNARY_MATH =
  'sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp expm1 log log1p log2 log10 cbrt sign sqrt'.split(
    ' ',
  );

/** Writes statements. Every loop ends after a few trips, and every iteration writes only its own cells. */
export class Statements extends Variables {
  /** The enclosing constructs that `break` or `continue` can name: `{ label, isLoop }`. */
  targets = [];
  /** What `return` gives here: a type in a helper, and undefined in the kernel. */
  returns;

  /** Calls `write` with more names in scope. */
  with(entries, write) {
    const outer = this.scope;
    this.scope = [...outer, ...entries];
    const text = write();
    this.scope = outer;
    return text;
  }

  block(depth, entries = []) {
    const lines = () => Array.from({ length: this.dice.between(1, 3) }, () => this.statement(depth - 1));
    return this.with(entries, () => `{\n${lines().join('\n').replace(/^/gm, '  ')}\n}`);
  }

  statement(depth) {
    const { dice } = this;
    const nests = depth > 0 ? 1 : 0;
    const inKernel = this.returns === undefined ? 1 : 0;
    const assignable = this.scope.filter((entry) => entry.mutable);
    return dice.weighted(
      [5 * inKernel, () => this.store()],
      [4, () => this.declaration()],
      [assignable.length && 7, () => `${this.assignment(dice.pick(assignable))};`],
      [
        assignable.length && 0.7,
        () => `${this.condition(2)} ${dice.pick(['&&', '||'])} (${this.assignment(dice.pick(assignable))});`,
      ],
      [1 * inKernel, () => this.reduction()],
      [1 * inKernel, () => this.roughStore()],
      [0.5 * inKernel, () => this.guardedNeighbour()],
      [
        4 * nests,
        () => `if (${this.condition(2)}) ${this.block(depth)}${dice.chance(0.4) ? ` else ${this.block(depth)}` : ''}`,
      ],
      [5 * nests, () => this.loop(depth)],
      [1 * nests, () => this.switchStatement(depth)],
      [0.5 * nests, () => this.labelled(false, () => this.block(depth))],
      [this.targets.length ? 3 : 0.5, () => `if (${this.condition(2)}) ${this.jump()}`],
      [0.08, () => `if (${this.bool(1)} && i === 5) throw new Error('thrown');`],
      [depth === 3 ? 3 : 0, () => this.helper()],
    );
  }

  ownCell() {
    const { dice } = this;
    const offset = dice.chance(0.2) ? `(${bits(this.int(1))} & ${CELLS - 1})` : dice.between(0, CELLS - 1);
    return `i * ${CELLS} + ${offset}`;
  }

  store() {
    const { dice } = this;
    const integers = () => dice.pick(['outI32', ...Object.keys(INTEGER_OUTPUTS)]);
    const fixed = () => `i * ${CELLS} + ${dice.between(0, CELLS - 1)}`;
    const stored = (array, text) => (array === 'outClamped' ? mark('asFloat', text) : bits(text));
    return dice.weighted(
      [5, (array = integers()) => `${array}[${this.ownCell()}] = ${stored(array, this.int(3))};`],
      [5, () => `outF32[${this.ownCell()}] = ${this.number(3)};`],
      [1, () => `${integers()}[${this.ownCell()}] = ${this.float(2)};`],
      [1, () => `${integers()}[${this.ownCell()}] = ${this.bool(2)} ? 1 : 0;`],
      [1, () => `${integers()}[${fixed()}] ${dice.pick(['^=', '|=', '&='])} ${bits(this.int(2))};`],
      [1, () => `${integers()}[${fixed()}]${dice.pick(['++', '--', ' += 3', ' *= 2'])};`],
      [
        1,
        (at = fixed()) => `outF32[${at}] ${dice.pick(['+=', '*=', '-='])} ${this.number(2)}‹, round(outF32[${at}])›;`,
      ],
    );
  }

  /** These are right only to within some ulps, so nothing else may depend on them. */
  roughStore() {
    const { dice } = this;
    const operand = () => mark('operand', this.float(1));
    const value = dice.weighted(
      [6, () => `Math.${dice.pick(UNARY_MATH)}(${operand()})`],
      [2, () => `Math.${dice.pick(['atan2', 'pow', 'hypot'])}(${operand()}, ${operand()})`],
      [1, () => `${operand()} ** ${dice.chance(0.5) ? dice.between(0, 4) : operand()}`],
      [1, () => `${operand()} / ${operand()}`],
      [1, () => `${mark('asFloat', this.int(1))} / ${mark('asFloat', this.int(1))}`],
    );
    return `rough[${this.ownCell()}] = ${round(value)};`;
  }

  reduction() {
    const { dice } = this;
    const at = dice.pick(['0', `i & ${CELLS - 1}`, `small[i] % ${CELLS}`, 'k & 1']);
    return dice.weighted(
      [2, () => `counts[${at}]++;`],
      [2, () => `sums[${at}] ${dice.pick(['+=', '-='])} ${exact(mark('asInteger', this.int(2)))};`],
      [2, () => `floatSums[${at}] += ${mark('summand', this.float(2))};`],
      [1, () => `lows[${at}] = Math.min(lows[${at}], ${this.float(2)});`],
      [1, () => `highs[${at}] = Math.max(highs[${at}], ${bits(this.int(2))} | 0);`],
    );
  }

  /** A stencil's guard, which is sometimes off by one. */
  guardedNeighbour() {
    const { dice } = this;
    const [array, reach] = [dice.pick(['few', 'ints', 'u8']), dice.between(1, 2)];
    const guard = `i >= ${reach - +dice.chance(0.1)} && i ${dice.chance(0.1) ? '<=' : '<'} ${array}.length - ${reach}`;
    return `if (${guard}) outI32[i * ${CELLS}] = ${cell(array, `i - ${reach}`)} ^ ${cell(array, `i + ${reach}`)};`;
  }

  labelled(isLoop, write) {
    const label = `l${this.names++}`;
    this.targets.push({ label, isLoop });
    const text = write();
    this.targets.pop();
    return !isLoop || text.includes(`${label};`) ? `${label}: ${text}` : text;
  }

  jump() {
    const { dice } = this;
    if (this.targets.length === 0 || dice.chance(0.15))
      return this.returns ? `return ${this.of(this.returns, 1)};` : 'return;';
    const { label, isLoop } = dice.pick(this.targets.toReversed());
    const keyword = isLoop && dice.chance(0.5) ? 'continue' : 'break';
    const isNearest = isLoop && label === this.targets.at(-1).label && !this.inSwitch;
    return isNearest ? `${keyword};` : `${keyword} ${label};`;
  }

  loop(depth) {
    const { dice } = this;
    const name = this.fresh();
    const limit = dice.weighted(
      [4, () => `${dice.between(0, 5)}`],
      [3, () => dice.pick(['k', 'few.length'])],
      [3, () => dice.pick(['small[i]', '(i & 3)', 'Math.min(i, 4)'])],
    );
    const body = (entry = { name, type: 'int', small: true }) => this.block(depth, [entry]);
    const loop = (write) => () => this.labelled(true, write);
    const counted = (write) => () => `{ let ${name} = 0; ${this.labelled(true, write)} }`;
    const tables = [...this.named('int[]'), ...this.named('float[]')];
    return dice.weighted(
      [
        5,
        loop(
          () => `for (let ${name} = 0; ${name} ${dice.pick(['<', '<', '<=', '!=='])} ${limit}; ${name}++) ${body()}`,
        ),
      ],
      [
        1.5,
        loop(
          () =>
            `for (let ${name} = ${limit}; ${name} ${dice.pick(['>', '>='])} 0; ${name} -= ${dice.between(1, 2)}) ${body()}`,
        ),
      ],
      [
        1,
        loop(
          () =>
            `for (var ${name} = 1; ${name} < ${limit}; ${dice.pick([`${name} += 2`, `${name} *= 2`, `++${name}`])}) ${body()}`,
        ),
      ],
      [1, loop(() => `for (let ${name} = i - 1; ${name} <= i + k; ${name}++) ${body({ name, type: 'int' })}`)],
      [
        0.5,
        loop(() => `for (let ${name} = 0.5; ${name} < ${limit}; ${name} += 1.25) ${body({ name, type: 'float' })}`),
      ],
      [
        1.5,
        counted(() => `while (${name}++ < ${limit}${dice.chance(0.4) ? ` && ${this.condition(1)}` : ''}) ${body()}`),
      ],
      [1, counted(() => `do ${body()} while (++${name} < ${limit});`)],
      [0.7, counted(() => `for (;;) { if (++${name} > ${limit}) break; ${body()} }`)],
      [1, loop(() => `for (const ${name} of few) ${body({ name, type: 'int' })}`)],
      [
        tables.length && 1,
        loop(
          (table = dice.pick(tables)) =>
            `for (const ${name} of ${table.name}) ${body({ name, type: table.type.slice(0, -2) })}`,
        ),
      ],
    );
  }

  switchStatement(depth) {
    const { dice } = this;
    const subject = dice.chance(0.3) ? exact(this.int(2)) : `${bits(this.int(2))} & 3`;
    const cases = ['case 0', 'case 1', 'case 3', 'case k'].slice(0, dice.between(1, 4));
    if (dice.chance(0.7)) cases.splice(dice.between(0, cases.length), 0, 'default');
    const outer = this.inSwitch;
    this.inSwitch = true;
    const clauses = cases.map(
      (head) => `${head}: ${this.block(Math.min(depth, 1))}${dice.chance(0.3) ? '' : ' break;'}`,
    );
    this.inSwitch = outer;
    return `switch (${subject}) {\n${clauses.join('\n')}\n}`;
  }

  /** A function inside the kernel, which can read and change the kernel's variables. */
  helper() {
    const { dice } = this;
    const anyType = () => dice.pick(['int', 'float', 'int', 'float', 'bool', 'vector']);
    const helper = {
      name: this.fresh(),
      result: anyType(),
      parameters: Array.from({ length: dice.between(1, 2) }, anyType),
    };
    const entries = helper.parameters.map((type) => ({ name: this.fresh(), type, mutable: type !== 'vector' }));
    const outer = this.scope;
    this.scope = [...outer, ...entries];
    this.returns = helper.result;
    const steps = Array.from({ length: dice.between(0, 2) }, () => this.statement(2));
    const result = this.of(helper.result, 2);
    [this.scope, this.returns] = [outer, undefined];
    this.helpers.push(helper);
    const [head, body] = [
      `(${entries.map(({ name }) => name).join(', ')})`,
      `{\n${[...steps, `return ${result};`].join('\n')}\n}`,
    ];
    if (dice.chance(0.4)) return `function ${helper.name}${head} ${body}`;
    return `const ${helper.name} = ${head} => ${steps.length > 0 ? body : result};`;
  }
}
