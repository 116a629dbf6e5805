import { KernelCompileError } from '../../errors/index.js';
import type { Captures } from '../captures/captures.js';
import { locate } from '../captures/frame.js';
import type { Callable } from '../captures/wrappers.js';
import type { Program } from '../ir/program.js';
import { countInstructions } from '../ir/walk.js';
import type { ValueKind } from '../launch.js';
import { FoundDoubles, hasList } from './inputs/inputs.js';
import { ARGS_SLOT, LIST_SLOT, type Probe, type Reading } from './inputs/reading.js';
import { LOOP } from './language/built-ins.js';
import { inline } from './language/calls.js';
import { LIMITS, TOO_LARGE } from './limits.js';
import { Lowering } from './lowering.js';
import { I32_MAX, I32_MIN, signed } from './numbers/whole.js';
import { type Helper, type Term, UNDEFINED } from './terms.js';

/** What compiling gives, for every call that passes the probes. */
export type Variant = { readonly probes: readonly Probe[] } & (
  | { readonly program: Program; readonly written: readonly number[]; readonly returns: ValueKind }
  | { readonly doubles: string }
);

/** Compiles a kernel for the types of the values in `reading`, and reads those that it uses. */
export function compile(fn: Callable, captures: Captures, reading: Reading): Variant {
  const lowering = new Lowering(reading);
  const { probes } = lowering.inputs;
  try {
    const { program, returns } = lower(lowering, fn, captures);
    const reduced = program.arrays.flatMap(({ reduce }, array) => (reduce ? [array] : []));
    return { probes, program, returns, written: [...new Set([...lowering.accesses.log, ...reduced])] };
  } catch (thrown) {
    if (thrown instanceof FoundDoubles) return { probes, doubles: `'${thrown.name}' is a Float64Array` };
    if (!isStackOverflow(thrown)) throw thrown;
    const { source, node } = captures.link.parsed;
    const message = 'This kernel has an expression that is too long or too deeply nested. Split it into statements.';
    throw new KernelCompileError(message, { location: locate(source, node), cause: thrown });
  }
}

function isStackOverflow(thrown: unknown): boolean {
  return thrown instanceof Error && /call stack|too much recursion/i.test(thrown.message);
}

function lower(lowering: Lowering, fn: Callable, { link, fn: inner }: Captures) {
  const { ir, flow, inputs } = lowering;
  const { dimensions } = inputs.reading.call;
  const name = hasList(fn) ? inner.name : '';
  const input = { slot: LIST_SLOT, name, inList: hasList(fn), parts: new Map() };
  const callee: Helper = { kind: 'helper', fn: { parsed: link.parsed, link, input, name, wgsl: undefined } };
  const { node } = link.parsed;
  lowering.node = node;
  const indexes = ([0, 1] as const).slice(0, dimensions).map((axis) => {
    const index = ir.defineFirst('i32', (result) => ({ kind: 'index', result, axis }));
    return signed(index, dimensions === 2 ? 0 : I32_MIN, I32_MAX);
  });
  const takesArgs = 'params' in node && (node.params.length > dimensions || node.params.at(-1)?.type === 'RestElement');
  const args: Term = takesArgs ? inputs.read(ARGS_SLOT, undefined, 'args', false) : UNDEFINED;
  let returned: Term = UNDEFINED;
  ir.emitAll(flow.path(() => (returned = inline(lowering, callee, [...indexes, args, LOOP], UNDEFINED))).code);
  if (flow.doubts.length > 0) throw flow.doubts[0];
  const body = ir.finish();
  if (countInstructions(body) > LIMITS.instructions) {
    throw new KernelCompileError(TOO_LARGE, { location: locate(link.parsed.source, node) });
  }
  const { values, variables, sites } = ir;
  const { locals, foreign } = lowering;
  const { scalars, arrays } = inputs;
  const program: Program = {
    name: name || 'kernel',
    dimensions,
    scalars,
    arrays,
    locals,
    sites,
    foreign,
    values,
    variables,
    body,
  };
  return { program, returns: kindOfTerm(returned) };
}

function kindOfTerm(term: Term): ValueKind {
  if (term.kind !== 'whole') return { kind: term.kind === 'float' ? 'float' : 'other' };
  return { kind: 'whole', min: term.min, max: term.max, mayOverflow: term.overflow !== undefined };
}
