import { bits } from './expressions.js';
import { CELLS, makeInputs } from './inputs.js';
import { Statements } from './statements.js';
import { Tape } from './tape.js';

const ARGUMENTS = Object.keys(makeInputs(0, 1).args);

/** Turns a recipe into a kernel's source, and the same with the reference's rounding put in. */
export function generateKernel({ setup, statements }, { exactDivision }) {
  const dice = new Tape(setup);
  const [dimensions, unsigned] = [dice.chance(0.2) ? 2 : 1, dice.chance(0.25)];
  const writer = new Statements({ exactDivision, unsigned });
  writer.scope.push({ name: 'i', type: 'int' }, { name: 'total', type: 'int', mutable: true });
  writer.scope.push({ name: 'level', type: 'float', mutable: true });
  if (dimensions === 2) writer.scope.push({ name: 'x', type: 'int' }, { name: 'y', type: 'int' });

  const lines = ['let total = small[i], level = floats[i];'];
  for (const choices of statements) {
    writer.dice = new Tape(choices);
    lines.push(writer.statement(3));
  }
  // Whatever the statements left in variables becomes part of the result.
  const integers = [
    ...writer.named('int').map(({ name }) => bits(name)),
    ...writer.named('bool').map(({ name }) => `+${name}`),
  ];
  lines.push(`outI32[i * ${CELLS} + 3] ^= ${integers.join(' ^ ')};`);
  writer
    .named('float')
    .slice(0, 2)
    .forEach(({ name }, at) => lines.push(`outF32[i * ${CELLS} + ${3 - at}] = ${name};`));
  if (dimensions === 2) lines.unshift('const i = y * w + x;');

  const body = lines.join('\n');
  const used = ARGUMENTS.filter((name) => new RegExp(`\\b${name}\\b`).test(body));
  const text = `(${dimensions === 2 ? 'x, y' : 'i'}, { ${used.join(', ')} }) => {\n${body.replace(/^/gm, '  ')}\n}`;
  return { dimensions, used, source: text.replace(/‹[^›]*›/g, ''), reference: text.replace(/[‹›]/g, '') };
}
