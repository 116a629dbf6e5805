import type { Block, Code, Instruction, Program, Value } from './program.js';
import { blocksOf, walk } from './walk.js';

type Printable = Code & Partial<Pick<Program, 'arrays' | 'scalars' | 'foreign'>>;

/** The IR as text, for people. Constants are shown where they are used, and `!n` marks a check with site n. */
export function printCode(code: Printable): string {
  const constants = new Map<Value, string>();
  walk(code.body, (instruction) => {
    if (instruction.kind === 'const') constants.set(instruction.result, literal(code, instruction));
  });
  const show = (value: Value) => constants.get(value) ?? `%${value}`;
  const lines: string[] = [];
  const printBlock = (block: Block, indent: string) => {
    for (const instruction of block) {
      if (instruction.kind === 'const') continue;
      const target = 'result' in instruction ? `%${instruction.result} = ` : '';
      const site = 'site' in instruction && instruction.site !== undefined ? ` !${instruction.site}` : '';
      const trips = 'maxTrips' in instruction && instruction.maxTrips ? ` (at most ${instruction.maxTrips})` : '';
      lines.push(indent + target + describe(code, instruction, show) + site + trips);
      blocksOf(instruction).forEach((nested, position) => {
        if (position > 0 && nested.length > 0) lines.push(`${indent}else`);
        printBlock(nested, `${indent}  `);
      });
    }
  };
  printBlock(code.body, '');
  return lines.join('\n');
}

function literal(code: Code, { result, value }: { result: Value; value: number }): string {
  if (code.values[result] === 'bool') return String(value === 1);
  if (code.values[result] === 'i32') return String(value);
  return `${Object.is(value, -0) ? '-0' : value}f`;
}

function describe(code: Printable, it: Instruction, show: (value: Value) => string): string {
  const array = (position: number) => code.arrays?.[position].name ?? `array${position}`;
  switch (it.kind) {
    case 'const':
      return show(it.result);
    case 'compute':
      return `${it.operator} ${it.operands.map(show).join(', ')}`;
    case 'index':
      return `index ${it.axis}`;
    case 'scalar':
      return `scalar ${code.scalars?.[it.scalar].name ?? it.scalar}`;
    case 'length':
      return `${array(it.array)}.length`;
    case 'get':
      return `$${it.variable}`;
    case 'set':
      return `$${it.variable} = ${show(it.value)}`;
    case 'load':
      return `${array(it.array)}[${show(it.index)}]`;
    case 'store':
      return `${array(it.array)}[${show(it.index)}] = ${show(it.value)}`;
    case 'reduce':
      return `reduce ${array(it.array)}[${show(it.index)}], ${show(it.value)} as ${it.as}`;
    case 'loadLocal':
      return `local${it.local}[${show(it.index)}]`;
    case 'storeLocal':
      return `local${it.local}[${show(it.index)}] = ${show(it.value)}`;
    case 'check':
      return `check ${show(it.condition)}${it.detail === undefined ? '' : `, ${show(it.detail)}`}`;
    case 'signal':
      return `signal ${it.signal}`;
    case 'if':
      return `if ${show(it.condition)}`;
    case 'block':
    case 'loop':
    case 'break':
      return `${it.kind} @${it.label}`;
    case 'for':
      return `for @${it.label} %${it.counter} from ${show(it.from)} to ${show(it.to)} by ${it.step}`;
    case 'foreign':
      return `$${it.output} = foreign ${code.foreign?.[it.callee].name}(${it.operands.map(show).join(', ')})`;
  }
}
