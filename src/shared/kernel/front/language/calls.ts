import type { AnyNode, Function as FunctionNode } from 'acorn';
import { isFunctionNode } from '../../captures/syntax.js';
import type { Frame } from '../frame.js';
import type { Lowering } from '../lowering.js';
import { describe, type Helper, type LocalFunction, type Term, UNDEFINED } from '../terms.js';
import { createPlainArray } from './arrays.js';
import { bindPattern } from './assignment.js';
import { eachOption, usable } from './coerce.js';
import { evaluate } from './expressions.js';
import { callForeign } from './foreign.js';
import { executeFunctionBody } from './statements.js';
import { unsupported } from './unsupported.js';
import { hoistVariables } from './variables.js';

export function call(lowering: Lowering, callee: Term, parameters: Term[], receiver: Term): Term {
  return eachOption(lowering, callee, (option) => {
    const target = usable(lowering, option);
    if (target.kind === 'built-in' && target.call) return target.call(lowering, parameters, receiver);
    if (target.kind !== 'function' && target.kind !== 'helper') {
      return lowering.fail(
        target.kind === 'built-in'
          ? `${target.name} cannot be called this way.`
          : `This calls ${describe(target)}, which is not a function.`,
      );
    }
    if (target.kind === 'function' || target.fn.wgsl === undefined)
      return inline(lowering, target, parameters, receiver);
    return callForeign(lowering, target.fn.wgsl, parameters, (converted) =>
      inline(lowering, target, converted, receiver),
    );
  });
}

export function construct(lowering: Lowering, callee: Term, parameters: () => Term[]): Term {
  if (callee.kind === 'built-in' && callee.construct) return callee.construct(lowering, parameters());
  lowering.fail(
    'In a kernel, `new` makes only arrays and errors to throw. Use plain objects such as { x, y }, and helper functions.',
  );
}

/** Compiles a call in place. The kernel itself is the one call that has no caller. */
export function inline(lowering: Lowering, callee: LocalFunction | Helper, parameters: Term[], receiver: Term): Term {
  const frame = frameFor(lowering, callee);
  refuseRecursion(lowering, frame);
  const { node } = frame;
  const leave = lowering.enter();
  lowering.frame = frame;
  lowering.node = node;
  lowering.place = frame.place;
  lowering.jumps = undefined;
  if (!isFunctionNode(node)) return unsupported(lowering, node);
  if (node.async || node.generator) {
    lowering.fail('A kernel runs straight through, so it and its helpers cannot be `async` or generators.');
  }
  hoistVariables(lowering, receiver);
  bindParameters(lowering, node, parameters);
  const { body } = node;
  const result = body.type === 'BlockStatement' ? executeFunctionBody(lowering, body.body) : evaluate(lowering, body);
  leave();
  return result;
}

function frameFor(lowering: Lowering, callee: LocalFunction | Helper): Frame {
  const caller = lowering.frame && { frame: lowering.frame, node: lowering.node };
  const place = lowering.place.at(lowering.node);
  if (callee.kind === 'helper') {
    return {
      node: callee.fn.parsed.node,
      name: callee.fn.name,
      callee,
      fn: callee.fn,
      place,
      outer: undefined,
      caller,
    };
  }
  const name = callee.node.id?.name ?? calledName(lowering.node);
  return { node: callee.node, name, callee, fn: callee.frame.fn, place, outer: callee.frame, caller };
}

function calledName(node: AnyNode): string {
  return node.type === 'CallExpression' && node.callee.type === 'Identifier' ? node.callee.name : '';
}

/** A function may be inside itself by way of a callback, as in `sum(n, (j) => sum(j, f))`, but not from the same call. */
function refuseRecursion(lowering: Lowering, { callee, name, caller }: Frame): void {
  for (let active = caller?.frame; active; active = active.caller?.frame) {
    if (active.callee !== callee || active.caller?.node !== caller!.node) continue;
    lowering.fail(
      `${name ? `'${name}'` : 'This function'} calls itself, and a kernel cannot be recursive. ` +
        'Write it as a loop, with a local array as its stack if it needs one.',
    );
  }
}

function bindParameters(lowering: Lowering, { params }: FunctionNode, parameters: Term[]): void {
  params.forEach((pattern, at) => {
    if (pattern.type !== 'RestElement') return bindPattern(lowering, pattern, parameters[at] ?? UNDEFINED, 'declare');
    const rest = lowering.at(pattern, () => createPlainArray(lowering, parameters.slice(at)));
    bindPattern(lowering, pattern.argument, rest, 'declare');
  });
}
