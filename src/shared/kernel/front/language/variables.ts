import type { AnyNode, Identifier, Node } from 'acorn';
import type { ParsedFunction } from '../../captures/parse.js';
import type { Binding } from '../../captures/scopes.js';
import type { Cell } from '../flow/cells.js';
import type { Frame } from '../frame.js';
import type { Lowering } from '../lowering.js';
import { type Term, UNDEFINED, unusable } from '../terms.js';
import { globalNamed } from './built-ins.js';
import { storable } from './coerce.js';

function frameOf(lowering: Lowering, binding: Binding): Frame | undefined {
  let frame: Frame | undefined = lowering.frame;
  while (frame && frame.node !== binding.owner) frame = frame.outer;
  return frame;
}

/** The cell of the variable that an identifier or `this` names, unless that is an outer one. */
export function cellOf(lowering: Lowering, node: AnyNode): Cell | undefined {
  const binding = lowering.frame.fn.parsed.bindings.get(node);
  return binding && frameOf(lowering, binding)?.place.cell(binding, binding.captured);
}

export function readVariable(lowering: Lowering, node: Identifier): Term {
  const cell = cellOf(lowering, node);
  if (!cell) return readOuter(lowering, node.name);
  if (node.name === 'arguments') lowering.fail('`arguments` is not part of the kernel language. Name the parameters.');
  return (
    lowering.cells.read(cell) ??
    lowering.fail(`'${node.name}' is used where it has not been given a value. Declare it earlier.`, node)
  );
}

function readOuter(lowering: Lowering, name: string): Term {
  const { inputs, frame } = lowering;
  const isListed = frame.fn.link.entries.some(({ path }) => path.length === 1 && path[0] === name);
  const term = (isListed ? undefined : globalNamed(lowering, name)) ?? inputs.outer(frame.fn, [name]);
  if (term) return term;
  const hint =
    name === 'console'
      ? 'To debug a kernel, call it directly: it is then plain JavaScript.'
      : 'Work out what you need from it before the loop, and pass that in.';
  return unusable(`'${name}' is not available in a kernel. ${hint}`);
}

export function initialise(lowering: Lowering, node: Identifier, term: Term): void {
  lowering.cells.write(cellOf(lowering, node)!, storable(term));
}

export function assignVariable(lowering: Lowering, node: Identifier, term: Term): void {
  const kind = lowering.frame.fn.parsed.bindings.get(node)?.kind;
  if (kind === 'const' || kind === 'self')
    lowering.fail(`'${node.name}' is a constant. Declare it with \`let\`.`, node);
  readVariable(lowering, node);
  initialise(lowering, node, term);
}

const hoisted = new WeakMap<ParsedFunction, Map<AnyNode, Set<Binding>>>();

/** Gives a call's `var` variables, `this` and own name the values that they have before its body starts. */
export function hoistVariables(lowering: Lowering, receiver: Term): void {
  const { fn, node, place, callee } = lowering.frame;
  let byOwner = hoisted.get(fn.parsed);
  if (!byOwner) {
    hoisted.set(fn.parsed, (byOwner = new Map()));
    for (const binding of fn.parsed.bindings.values()) {
      if (binding.kind !== 'var' && binding.kind !== 'self' && binding.name !== 'this') continue;
      byOwner.set(binding.owner, (byOwner.get(binding.owner) ?? new Set<Binding>()).add(binding));
    }
  }
  for (const binding of byOwner.get(node) ?? []) {
    const term = binding.kind === 'var' ? UNDEFINED : binding.kind === 'self' ? callee : receiver;
    lowering.cells.write(place.cell(binding, binding.captured), term);
  }
}

/** The existing variables that the source assigns to within these nodes. */
export function assignedWithin(lowering: Lowering, nodes: readonly (Node | null | undefined)[]): Set<Cell> {
  const cells = new Set<Cell>();
  const { mentions } = lowering.frame.fn.parsed;
  for (const { use, path, identifier } of mentions) {
    if (use !== 'write' || path.length > 0) continue;
    if (!nodes.some((node) => node && node.start <= identifier.start && identifier.end <= node.end)) continue;
    const cell = cellOf(lowering, identifier);
    if (cell?.term) cells.add(cell);
  }
  lowering.spend(mentions.length >> 5);
  return cells;
}
