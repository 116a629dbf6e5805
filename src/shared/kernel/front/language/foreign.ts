import type { ForeignFunction, Value } from '../../ir/program.js';
import type { Lowering } from '../lowering.js';
import { floatOf, integerOf } from '../numbers/convert.js';
import { float, isSigned, negativeOf, signed, unsigned } from '../numbers/whole.js';
import { bool, type Term } from '../terms.js';
import { numberOf, truthOf } from './coerce.js';

type ForeignType = ForeignFunction['result'];

const TYPES: readonly string[] = ['f32', 'i32', 'u32', 'bool'];
const HEADER = /\bfn\s+([\p{XID_Start}_]\p{XID_Continue}*)\s*\(([^)]*)\)\s*(?:->\s*([^{\s]+)\s*)?\{/gu;

/** Calls a `wgsl()` function. The twin gets the same converted values as the WGSL does, so that the two agree. */
export function callForeign(lowering: Lowering, source: string, terms: Term[], twin: (terms: Term[]) => Term): Term {
  const { ir, flow, foreign } = lowering;
  let callee = foreign.findIndex((known) => known.source === source);
  if (callee < 0) callee = foreign.push(parseSignature(lowering, source)) - 1;
  const { name, parameters, result } = foreign[callee];
  if (terms.length !== parameters.length) {
    lowering.fail(`The WGSL function '${name}' takes ${parameters.length} values, and is given ${terms.length}.`);
  }
  const operands = terms.map((term, at) => toForeign(lowering, parameters[at], term));
  const output = ir.newVariable(result === 'u32' ? 'i32' : result);
  const mark = flow.mark();
  const { code } = flow.path(() => {
    const returned = twin(operands.map((operand, at) => fromForeign(lowering, parameters[at], operand)));
    ir.set(output, toForeign(lowering, result, returned));
  });
  flow.rewind(mark);
  ir.emit({ kind: 'foreign', callee, operands, output, twin: code });
  return fromForeign(lowering, result, ir.get(output));
}

function toForeign(lowering: Lowering, type: ForeignType, term: Term): Value {
  const { ir } = lowering;
  if (type === 'bool') return truthOf(lowering, term);
  if (type === 'f32') return floatOf(ir, numberOf(lowering, term));
  const whole = integerOf(ir, numberOf(lowering, term));
  const negative = negativeOf(ir, whole);
  const isI32 = () => (isSigned(whole) ? ir.true : ir.or(negative, ir.compute('i32.le_s', ir.int(0), whole.low)));
  const wrap = type === 'u32' ? '>>> 0' : '| 0';
  ir.checkInteger(
    type === 'u32' ? ir.not(negative) : isI32(),
    (place) => `A value in ${place} is outside the range of WGSL's ${type}. Use \`${wrap}\` to wrap it.`,
  );
  return whole.low;
}

function fromForeign({ ir }: Lowering, type: ForeignType, value: Value): Term {
  if (type === 'bool') return bool(value);
  return type === 'f32' ? float(value) : type === 'i32' ? signed(value) : unsigned(ir, value);
}

/** The source may have helpers of its own. The function that kernels call is the first that no other calls. */
function parseSignature(lowering: Lowering, source: string): ForeignFunction {
  const code = source.replace(/\/\/.*|\/\*[^]*?(\*\/|$)/g, ' ');
  const mentions = new Map<string, number>();
  for (const [word] of code.matchAll(/\p{XID_Continue}+(?=\s*\()/gu)) mentions.set(word, (mentions.get(word) ?? 0) + 1);
  const header = [...code.matchAll(HEADER)].find(([, name]) => mentions.get(name) === 1);
  if (!header)
    lowering.fail(
      'The text given to wgsl() must declare a function, as in `fn half(x: f32) -> f32 { return x / 2; }`.',
    );
  const [, name, list, result] = header;
  const parameters = list
    .split(',')
    .filter((text) => text.trim())
    .map((text) => text.slice(text.indexOf(':') + 1).trim());
  if (![...parameters, result].every((type) => TYPES.includes(type))) {
    lowering.fail(`The WGSL function '${name}' must take and return only f32, i32, u32 and bool.`);
  }
  return { name, source, parameters: parameters as ForeignType[], result: result as ForeignType };
}
