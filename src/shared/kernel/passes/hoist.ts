import { isLibraryOperator } from '../ir/operators.js';
import type { Block, Instruction, Program, Value, Variable } from '../ir/program.js';
import { breaksOut, canFault, contains, mapBlocks, resultOf, targetOf, walk, type Loop } from '../ir/walk.js';
import { isLoop } from './unroll.js';

/**
 * Moves what is the same on every trip out of its loop. Arithmetic cannot fault, so it moves from anywhere. A load
 * moves only if the first trip was certain to reach it, since its index may be in range only because of a guard.
 */
export function hoistInvariants(program: Program): Program {
  if (!contains(program.body, isLoop)) return program;
  const hoistIn = (block: Block): Block =>
    block.flatMap((original) => {
      const it = mapBlocks(original, hoistIn);
      return isLoop(it) ? hoistFrom(it) : it;
    });
  return { ...program, body: hoistIn(program.body) };
}

function hoistFrom(loop: Loop): Block {
  const varying = new Set<Value | undefined>();
  const assigned = new Set<Variable | undefined>();
  const stored = new Set<number>();
  walk([loop], (it) => {
    varying.add(resultOf(it));
    assigned.add(targetOf(it));
    if (it.kind === 'store') stored.add(it.array);
  });

  const isInvariant = (it: Instruction, certain: boolean): boolean => {
    switch (it.kind) {
      case 'const':
        return true;
      case 'compute':
        return (certain || !isLibraryOperator(it.operator)) && !it.operands.some((operand) => varying.has(operand));
      case 'get':
        return certain && !assigned.has(it.variable);
      case 'load':
        return certain && !canFault(it) && !stored.has(it.array) && !varying.has(it.index);
      default:
        return false;
    }
  };

  const hoisted: Block = [];
  const sift = (block: Block, certain: boolean): Block => {
    const kept: Block = [];
    for (const it of block) {
      if (isInvariant(it, certain)) {
        hoisted.push(it);
        varying.delete(resultOf(it));
        continue;
      }
      kept.push(it.kind === 'if' || it.kind === 'block' ? mapBlocks(it, (nested) => sift(nested, false)) : it);
      certain &&= it.kind === 'compute' || !mayNotContinue(it);
    }
    return kept;
  };
  const body = sift(loop.body, loop.kind === 'loop' || loop.neverEmpty === true);
  return [...hoisted, { ...loop, body }];
}

function mayNotContinue(instruction: Instruction): boolean {
  const mayStop = (it: Instruction) => canFault(it) || (it.kind === 'loop' && it.maxTrips === undefined);
  return contains([instruction], mayStop) || breaksOut([instruction]);
}
