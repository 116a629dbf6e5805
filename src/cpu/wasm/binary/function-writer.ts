import {
  access,
  Local,
  loopDepthOf,
  op,
  unsigned,
  type Address,
  type Expression,
  type WasmType,
} from './expression.js';
import { assignIndexes } from './local-indexes.js';
import { OPCODES } from './opcodes.js';

export const TYPE_CODES: Record<WasmType, number> = { i32: 0x7f, f32: 0x7d, f64: 0x7c, v128: 0x7b };
const NO_RESULT = 0x40;
const END_OF_FUNCTION = 2 ** 29;
const { 'local.get': GET, 'local.set': SET } = OPCODES;

/** Where a branch can go: the end of a block, or the start of a loop. */
export interface Target {
  readonly depth: number;
}

/** Bytes, locals that have no index yet, and gaps that are filled later. */
type Code = (number | Local | Code)[];

interface OpenLoop {
  readonly start: number;
  /** What runs just before the loop. */
  readonly before: Code;
  /** Locals from before the loop that it uses, and so needs to its end. */
  readonly carried: Set<Local>;
  readonly invariants: Map<string, Local>;
}

/**
 * Writes one function. Locals are free to make: those whose lives do not overlap share an index, which keeps large
 * kernels within engines' limits and quick to compile. A local that carries a value round a loop must be set or
 * `reserve`d before that loop.
 */
export class FunctionWriter {
  readonly parameters: Local[];
  /**
   * Sixteen bytes to spare. V8 computes a value as late as it can, even if that is inside a loop, on every trip. If this
   * is set, the values that a loop uses are stored here first, which pins them outside it.
   */
  spare: Address | undefined;
  private readonly prologue: Code = [];
  private readonly body: Code = [this.prologue];
  private code = this.body;
  /** The place in `body` that `code` stands for, while it is a gap. */
  private gapAt: number | undefined;
  private readonly locals: Local[] = [];
  private readonly loops: OpenLoop[] = [];
  private depth = 0;

  constructor(
    parameterTypes: readonly WasmType[],
    readonly result: WasmType,
  ) {
    this.parameters = parameterTypes.map((type, index) => Object.assign(new Local(type, 0), { index }));
  }

  /** Writes an expression for its effect, or to leave its value as the function's result. */
  write(expression: Expression): void {
    if (expression instanceof Local) return this.refer(GET, expression);
    const { opcode, operands, immediates } = expression;
    const { code } = this;
    for (let at = 0; at < operands.length; at++) this.write(operands[at]);
    if (opcode <= 0xff) code.push(opcode);
    else if ((opcode & 0xff) < 0x80) code.push(opcode >> 8, opcode & 0xff);
    else code.push(opcode >> 8, opcode & 0xff, 1);
    if (immediates) for (let at = 0; at < immediates.length; at++) code.push(immediates[at]);
  }

  set(local: Local, value: Expression): void {
    local.drifts = local.setAt < 0 && (value instanceof Local ? value.drifts : !value.touchesMemory);
    local.setAt = this.gapAt ?? this.body.length;
    this.write(value);
    this.refer(SET, local);
  }

  /** Evaluates an expression here, into a new local. */
  let(type: WasmType, value: Expression): Local {
    const local = new Local(type, this.loops.length);
    this.set(local, value);
    return local;
  }

  /** A counter: set here, and again in the loop that follows. */
  variable(type: WasmType, first: Expression): Local {
    return Object.assign(this.let(type, first), { loopDepth: this.loops.length + 1 });
  }

  /** A new local that may be set anywhere, and whose life starts here. */
  reserve(type: WasmType): Local {
    const local = new Local(type, Infinity);
    this.touch(local);
    return local;
  }

  /** Evaluates an expression once, at the start of the function. It may use parameters and other hoisted locals. */
  hoist(type: WasmType, value: Expression, ...effects: Expression[]): Local {
    return this.inGap(this.prologue, 0, () => {
      for (const effect of effects) this.write(effect);
      return Object.assign(this.let(type, value), { loopDepth: 0, last: END_OF_FUNCTION });
    });
  }

  /** A pure expression, taken out of as many of the enclosing loops as it can be. The result is for use here. */
  invariant(type: WasmType, value: Expression): Expression {
    const loopDepth = loopDepthOf(value);
    const loop = this.loops[loopDepth];
    if (!loop || !this.spare || value instanceof Local) return value;
    const key = keyOf(value);
    let local = loop.invariants.get(key);
    if (!local) {
      local = this.inGap(loop.before, loop.start, () => Object.assign(this.let(type, value), { loopDepth }));
      loop.invariants.set(key, local);
    }
    return local;
  }

  /** Makes the engine compute a local by this point. */
  pin(local: Expression): void {
    if (!(local instanceof Local) || !local.drifts || !this.spare) return;
    local.drifts = false;
    this.write(access(`${local.type}.store`, this.spare, local));
  }

  block(body: (end: Target) => void): void {
    this.nest(OPCODES.block, body);
  }

  /** Runs once, and again on each branch to `start`. */
  loop(body: (start: Target) => void): void {
    const loop: OpenLoop = { start: this.body.length, before: [], carried: new Set(), invariants: new Map() };
    this.body.push(loop.before);
    this.loops.push(loop);
    this.nest(OPCODES.loop, body);
    this.loops.pop();
    for (const local of loop.carried) {
      local.last = Math.max(local.last, this.body.length);
      if (local.drifts && local.setAt <= loop.start) this.inGap(loop.before, loop.start, () => this.pin(local));
    }
  }

  if(condition: Expression, then: () => void, otherwise?: () => void): void {
    this.write(condition);
    this.nest(OPCODES.if, () => {
      then();
      if (!otherwise) return;
      this.code.push(OPCODES.else);
      otherwise();
    });
  }

  branch(target: Target, condition?: Expression): void {
    if (condition) this.write(condition);
    this.code.push(condition ? OPCODES.br_if : OPCODES.br, unsigned(this.depth - target.depth));
  }

  return(value: Expression): void {
    this.write(op('return', value));
  }

  /** The function's entry in the code section, without its size. */
  finish(): { bytes: number[]; locals: number } {
    const types = assignIndexes(this.locals, this.parameters.length);
    const bytes = unsigned(types.length);
    for (const type of types) bytes.push(1, TYPE_CODES[type]);
    flatten(this.body, bytes);
    bytes.push(OPCODES.end);
    return { bytes, locals: types.length };
  }

  private inGap<T>(gap: Code, at: number, fill: () => T): T {
    this.code = gap;
    this.gapAt = at;
    const result = fill();
    this.code = this.body;
    this.gapAt = undefined;
    return result;
  }

  private nest(opcode: number, body: (target: Target) => void): void {
    this.code.push(opcode, NO_RESULT);
    body({ depth: ++this.depth });
    this.depth--;
    this.code.push(OPCODES.end);
  }

  private refer(opcode: number, local: Local): void {
    if (local.index < 0) this.touch(local);
    this.code.push(opcode, local);
  }

  private touch(local: Local): void {
    const { loops } = this;
    const at = this.gapAt ?? this.body.length;
    if (at > local.last) local.last = at;
    if (local.first < 0) {
      local.first = at;
      this.locals.push(local);
      return;
    }
    let outermost = loops.length;
    while (outermost > 0 && loops[outermost - 1].start >= local.first) outermost--;
    if (outermost < loops.length && loops[outermost].start < at) loops[outermost].carried.add(local);
  }
}

function keyOf(expression: Expression): string {
  if (expression instanceof Local) return `#${expression.id}`;
  return `${expression.opcode}:${expression.immediates ?? ''}(${expression.operands.map(keyOf)})`;
}

function flatten(code: Code, bytes: number[]): void {
  for (let at = 0; at < code.length; at++) {
    const item = code[at];
    if (typeof item === 'number') bytes.push(item);
    else if (!(item instanceof Local)) flatten(item, bytes);
    else if (item.index < 0x80) bytes.push(item.index);
    else bytes.push(...unsigned(item.index));
  }
}
