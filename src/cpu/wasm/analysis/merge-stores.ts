// `if (c) out[i] = a; else out[i] = b;` would be two masked stores, which go lane by lane. As one store of a variable
// after the `if`, it is a vector store.
import type { Block, Code, Instruction, Value } from '../../../shared/kernel/ir/program.js';
import { blocksOf, resultOf, type InstructionOf } from '../../../shared/kernel/ir/walk.js';
import type { Definitions } from './definitions.js';

type Store = InstructionOf<'store'>;

/** Indexes made in more steps than this are not compared. */
const DEEPEST_INDEX = 6;

/** The last store of a block, if it is unchecked and could as well come after the block. */
function finalStore(block: Block): Store | undefined {
  const at = block.findLastIndex(({ kind }) => kind === 'store');
  const store = block[at] as Store | undefined;
  if (!store || store.site !== undefined) return undefined;
  const isInTheWay = (it: Instruction) =>
    it.kind === 'break' || blocksOf(it).length > 0 || (it.kind === 'load' && it.array === store.array);
  return block.slice(at).some(isInTheWay) ? undefined : store;
}

/** The code with such stores merged, or undefined if it has none. */
export function mergeStores(code: Code, known: Definitions): Code | undefined {
  const values = code.values.slice();
  const variables = code.variables.slice();

  function areEqual(a: Value, b: Value, depth: number): boolean {
    if (a === b) return true;
    const [one, other] = [known.instruction(a), known.instruction(b)];
    if (one?.kind === 'const' && other?.kind === 'const') return Object.is(one.value, other.value);
    if (one?.kind !== 'compute' || other?.kind !== 'compute' || one.operator !== other.operator || depth === 0)
      return false;
    return one.operands.every((operand, at) => areEqual(operand, other.operands[at], depth - 1));
  }

  /** Takes out of a block the steps that make a value. Both arms know the value, so they are pure. */
  function extract(block: Block, value: Value): Block {
    const at = block.findIndex((it) => resultOf(it) === value);
    if (at < 0) return [];
    const [it] = block.splice(at, 1);
    return [...(it.kind === 'compute' ? it.operands.flatMap((operand) => extract(block, operand)) : []), it];
  }

  function rewrite(it: Instruction): Instruction | Block {
    if (it.kind !== 'if') return 'body' in it ? { ...it, body: it.body.flatMap(rewrite) } : it;
    const arms = [it.then.flatMap(rewrite), it.else.flatMap(rewrite)];
    const before: Block = [];
    const after: Block = [];
    for (;;) {
      const [one, other] = arms.map(finalStore);
      if (!one || !other || one.array !== other.array || !areEqual(one.index, other.index, DEEPEST_INDEX)) break;
      const variable = variables.push(values[one.value]) - 1;
      const result = values.push(values[one.value]) - 1;
      [one, other].forEach(
        (store, arm) => (arms[arm][arms[arm].lastIndexOf(store)] = { kind: 'set', variable, value: store.value }),
      );
      before.push(...extract(arms[0], one.index));
      after.unshift({ kind: 'get', result, variable }, { ...one, value: result });
    }
    return [...before, { ...it, then: arms[0], else: arms[1] }, ...after];
  }

  const body = code.body.flatMap(rewrite);
  return values.length === code.values.length ? undefined : { values, variables, body };
}
