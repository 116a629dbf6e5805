import { bits, Expressions } from './expressions.js';

/** Names that mean something in WGSL, or that a naive back end might trip over. */
const AWKWARD_NAMES = ['struct', 'fn', 'type', 'storage', '$', '_', 'größe', 'f32', 'select', 'main'];

/** Writes declarations and assignments. */
export class Variables extends Expressions {
  names = 0;

  fresh() {
    const name = this.dice.chance(0.1) ? AWKWARD_NAMES[this.names] : undefined;
    this.names++;
    return name ?? `v${this.names}`;
  }

  declaration() {
    const { dice } = this;
    const [name, other] = [this.fresh(), this.fresh()];
    const declare = (text, ...entries) => (this.scope.push(...entries), text);
    const simple = (type) => () => {
      const keyword = dice.pick(['let', 'const', 'let', 'var']);
      return declare(`${keyword} ${name} = ${this.of(type)};`, { name, type, mutable: keyword !== 'const' });
    };
    const table = (type) => () => {
      const items = Array.from({ length: dice.between(1, 4) }, () => this.of(type, 1));
      return declare(`const ${name} = [${items.join(', ')}];`, {
        name,
        type: `${type}[]`,
        length: items.length,
        mutable: true,
      });
    };
    const pair = (type) => [name, other].map((name) => ({ name, type, mutable: true }));
    return dice.weighted(
      [5, simple('int')],
      [4, simple('float')],
      [1.5, simple('bool')],
      [1.5, () => declare(`const ${name} = ${this.vector(2)};`, { name, type: 'vector' })],
      [1, table('int')],
      [1, table('float')],
      [1.5, () => this.typedArray(name)],
      [1, () => this.record(name, other)],
      [0.5, () => declare(this.nullable(name, other), { name: other, type: 'int' })],
      [0.7, () => declare(`let { x: ${name}, y: ${other} } = ${this.vector(2)};`, ...pair('float'))],
      [0.7, () => declare(`let [${name}, ${other}] = [${this.int(2)}, ${this.int(2)}];`, ...pair('int'))],
    );
  }

  typedArray(name) {
    const { dice } = this;
    const [Type, length] = [dice.pick(['Int32Array', 'Float32Array', 'Uint8Array', 'Int16Array']), dice.between(1, 6)];
    const type = Type === 'Float32Array' ? 'float' : 'int';
    const fill = dice.chance(0.3) ? `.fill(${type === 'int' ? bits(this.int(1)) : this.float(1)})` : '';
    this.scope.push({ name, type: `${type}[]`, length, mutable: true, wraps: type === 'int' });
    return `const ${name} = new ${Type}(${length})${fill};`;
  }

  /** An object that is changed through two names. */
  record(name, alias) {
    const text = `const ${name} = { count: ${this.int(1)}, inner: { size: ${this.float(1)} } }, ${alias} = ${name};`;
    for (const object of [name, alias]) {
      this.scope.push({ name: `${object}.count`, type: 'int', mutable: true });
      this.scope.push({ name: `${object}.inner.size`, type: 'float', mutable: true });
    }
    return text;
  }

  nullable(name, result) {
    const object = `${this.bool(1)} ? { count: ${this.int(1)} } : ${this.dice.pick(['null', 'undefined'])}`;
    return `const ${name} = ${object}, ${result} = ${name}?.count ?? ${this.int(1)};`;
  }

  assignment(entry) {
    const { dice } = this;
    const { name, type } = entry;
    if (entry.wraps) return `${this.element(entry, 0)} = ${bits(this.int(2))}`;
    if (type.endsWith('[]')) return `${this.element(entry, 0)} = ${this.of(type.slice(0, -2), 2)}`;
    if (type === 'bool') return `${name} ${dice.pick(['=', '&&=', '||='])} ${this.bool(2)}`;
    if (type === 'float') {
      const operator = dice.pick(['+=', '=', '*=', '-=', this.profile.exactDivision ? '/=' : '+=']);
      return `${name} ${operator} ${operator === '=' ? this.float(3) : this.number(2)}‹, ${name} = round(${name})›`;
    }
    const noted = (text) => `${text}‹, ${name} = whole(${name})›`;
    const partner = dice.pick(this.named('int', (it) => it.mutable)).name;
    return dice.weighted(
      [4, () => `${name} = ${this.int(3)}`],
      [4, () => noted(`${name} ${dice.pick(['+=', '-=', '+=', '*='])} ${this.int(2)}`)],
      [2, () => noted(`${name}${dice.pick(['++', '--'])}`)],
      [
        2,
        () =>
          `‹bits(${name}), ›${name} ${dice.pick(['^=', '&=', '|=', '<<=', '>>=', this.profile.unsigned ? '>>>=' : '^='])} ${bits(this.int(2))}`,
      ],
      [1, () => noted(`‹exact(${name}), ›${name} %= ${this.divisor(1)}`)],
      [0.5, () => `[${name}, ${partner}] = [${partner}, ${name}]`],
    );
  }
}
