// In `for (k…) sum += matrix[i * n + k]` each lane walks along a row of its own, so every load is a gather. With four
// trips in one, the loads form a group, and a lane gets its four cells with one instruction.
import type { ValueType } from '../../../shared/kernel/ir/operators.js';
import type { Block, Code, Instruction, Value } from '../../../shared/kernel/ir/program.js';
import { blocksOf, operandsOf, resultOf, type InstructionOf } from '../../../shared/kernel/ir/walk.js';
import type { Definitions } from './definitions.js';
import type { Divergence } from './divergence.js';
import { renamed } from './rename.js';
import { strideOf, VARYING, type Stride } from './strides.js';

type For = InstructionOf<'for'>;

const COPIES = 4;
const LONGEST_BODY = 100;

/** The code with such loops unrolled, or undefined if it has none. */
export function unrollRowWalks(code: Code, known: Definitions, divergence: Divergence): Code | undefined {
  const values = code.values.slice();
  const newValue = (type: ValueType) => values.push(type) - 1;

  /** What each value grows by from one trip to the next. */
  function growthIn(loop: For): Stride[] {
    const growth: Stride[] = [];
    growth[loop.counter] = loop.step;
    for (const it of loop.body) {
      for (const operand of operandsOf(it)) if (growth[operand] === undefined) growth[operand] = 0;
      if (it.kind === 'compute') growth[it.result] = strideOf(it, growth, known);
      else if ('result' in it) growth[it.result] = it.kind === 'const' ? 0 : VARYING;
    }
    return growth;
  }

  function walksAlongRows(it: Instruction, growth: readonly Stride[]): boolean {
    if ((it.kind !== 'load' && it.kind !== 'reduce') || growth[it.index] !== 1) return false;
    const stride = divergence.likelyStrides[it.index];
    return stride === VARYING || Math.abs(stride) > 1;
  }

  function append(block: Block, operator: `i32.${'add' | 'sub' | 'and' | 'max_s'}`, a: Value, b: Value): Value {
    const result = newValue('i32');
    block.push({ kind: 'compute', result, operator, operands: [a, b] });
    return result;
  }

  function constant(block: Block, value: number): Value {
    const result = newValue('i32');
    block.push({ kind: 'const', result, value });
    return result;
  }

  /** Values that grow steadily are written as the first copy's plus a constant, which is how groups are found. */
  function copies(loop: For, growth: readonly Stride[], counter: Value): Block {
    const body: Block = [];
    const first: Value[] = [];
    for (let copy = 0; copy < COPIES; copy++) {
      const names = copy === 0 ? first : [];
      const later = (value: Value) =>
        append(body, 'i32.add', first[value], constant(body, Math.imul(growth[value]!, copy)));
      names[loop.counter] = copy === 0 ? counter : later(loop.counter);
      for (const it of loop.body) {
        const result = resultOf(it);
        if (result !== undefined && copy > 0 && growth[result] !== VARYING) {
          names[result] = growth[result] === 0 ? first[result] : later(result);
          continue;
        }
        if (result !== undefined) names[result] = newValue(values[result]);
        body.push(renamed(it, (value) => names[value] ?? value));
      }
    }
    return body;
  }

  function rewrite(it: Instruction): Instruction | Block {
    if (it.kind === 'if') return { ...it, then: it.then.flatMap(rewrite), else: it.else.flatMap(rewrite) };
    if (it.kind !== 'for' && it.kind !== 'loop' && it.kind !== 'block') return it;
    const isStraight = it.body.every((inner) => inner.kind !== 'break' && blocksOf(inner).length === 0);
    if (it.kind !== 'for' || !isStraight) return { ...it, body: it.body.flatMap(rewrite) };
    if (it.step !== 1 || it.body.length > LONGEST_BODY || (it.maxTrips ?? Infinity) < COPIES) return it;
    const growth = growthIn(it);
    if (!it.body.some((inner) => walksAlongRows(inner, growth))) return it;

    const block: Block = [];
    const trips = append(block, 'i32.sub', append(block, 'i32.max_s', it.to, it.from), it.from);
    const middle = append(block, 'i32.add', it.from, append(block, 'i32.and', trips, constant(block, -COPIES)));
    const counter = newValue('i32');
    // Nothing breaks out of either loop, so they can share a label.
    block.push({ ...it, counter, to: middle, step: COPIES, body: copies(it, growth, counter), neverEmpty: false });
    block.push({ ...it, from: middle, maxTrips: COPIES - 1, neverEmpty: false });
    return block;
  }

  const body = code.body.flatMap(rewrite);
  return values.length === code.values.length ? undefined : { values, variables: code.variables, body };
}
