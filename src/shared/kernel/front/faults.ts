import type { Program } from '../ir/program.js';
import { walk } from '../ir/walk.js';
import type { KernelFault, LaunchShape } from '../launch.js';

const ERRORS = [Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];

/**
 * The error for a fault, with the number of its iteration as `iteration`. What the kernel threw itself keeps its
 * message, as it would in JavaScript. The message of any other fault also names the iteration.
 */
export function faultError(program: Program, fault: KernelFault, shape: LaunchShape): Error {
  const { kind, errorName, message } = program.sites[fault.site];
  const Type = ERRORS.find(({ name }) => name === errorName) ?? Error;
  const text =
    kind === 'throw'
      ? message
      : `${message.replace('{detail}', String(fault.detail))}${describeLength(program, fault, shape)} ${describeIteration(program, fault, shape)}`;
  return Object.assign(new Type(text), { iteration: fault.iteration });
}

function describeIteration({ dimensions }: Program, { iteration }: KernelFault, { width }: LaunchShape): string {
  const where = dimensions === 2 ? ` (x = ${iteration % width}, y = ${Math.floor(iteration / width)})` : '';
  return `This was iteration ${iteration}${where}.`;
}

function describeLength(program: Program, { site }: KernelFault, { lengths }: LaunchShape): string {
  const found = new Set<number>();
  walk(program.body, (instruction) => {
    if (!('site' in instruction) || instruction.site !== site) return;
    if ('array' in instruction) found.add(lengths[instruction.array]);
    if ('local' in instruction) found.add(program.locals[instruction.local].length);
  });
  return found.size === 1 ? ` The array's length is ${[...found][0]}.` : '';
}
