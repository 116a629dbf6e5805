import { Local, op, unsigned, type Expression, type WasmType } from './expression.js';
import { OPCODES } from './opcodes.js';

export const TYPE_CODES: Record<WasmType, number> = { i32: 0x7f, f32: 0x7d, f64: 0x7c, v128: 0x7b };
const NO_RESULT = 0x40;

/** Where a branch can go: the end of a block, or the start of a loop. */
export interface Target {
  readonly depth: number;
}

interface OpenLoop {
  readonly start: number;
  /** Locals from before the loop that it uses, and so needs to its end. */
  readonly carried: Set<Local>;
}

/**
 * Writes one function. Locals are free to make: those whose lives do not overlap share an index, which keeps large
 * kernels within engines' limits and quick to compile. A local that carries a value round a loop must be set or
 * `reserve`d before that loop.
 */
export class FunctionWriter {
  readonly parameters: Local[];
  private readonly prologue: (number | Local)[] = [];
  private code: (number | Local)[] = [];
  /** In order of first use. */
  private readonly locals: Local[] = [];
  private readonly hoisted: Local[] = [];
  private readonly loops: OpenLoop[] = [];
  private depth = 0;

  constructor(
    parameterTypes: readonly WasmType[],
    readonly result: WasmType,
  ) {
    this.parameters = parameterTypes.map((type, index) => Object.assign(new Local(type), { index }));
  }

  /** Writes an expression for its effect, or to leave its value as the function's result. */
  write(expression: Expression): void {
    if (expression instanceof Local) return this.refer(OPCODES['local.get'], expression);
    const { opcode, operands, immediates } = expression;
    const { code } = this;
    for (let at = 0; at < operands.length; at++) this.write(operands[at]);
    if (opcode <= 0xff) code.push(opcode);
    else if ((opcode & 0xff) < 0x80) code.push(opcode >> 8, opcode & 0xff);
    else code.push(opcode >> 8, opcode & 0xff, 1);
    if (immediates) code.push(...immediates);
  }

  set(local: Local, value: Expression): void {
    this.write(value);
    this.refer(OPCODES['local.set'], local);
  }

  /** Evaluates an expression here, into a new local. */
  let(type: WasmType, value: Expression): Local {
    const local = new Local(type);
    this.set(local, value);
    return local;
  }

  /** A new local whose life starts here. */
  reserve(type: WasmType): Local {
    const local = new Local(type);
    this.touch(local);
    return local;
  }

  /** Evaluates an expression once, at the start of the function. It may use parameters and other hoisted locals. */
  hoist(type: WasmType, value: Expression, ...before: Expression[]): Local {
    const local = new Local(type);
    local.index = this.parameters.length + this.hoisted.push(local) - 1;
    const body = this.code;
    this.code = this.prologue;
    for (const effect of before) this.write(effect);
    this.set(local, value);
    this.code = body;
    return local;
  }

  block(body: (end: Target) => void): void {
    this.nest(OPCODES.block, body);
  }

  /** Runs once, and again on each branch to `start`. */
  loop(body: (start: Target) => void): void {
    const loop = { start: this.code.length, carried: new Set<Local>() };
    this.loops.push(loop);
    this.nest(OPCODES.loop, body);
    this.loops.pop();
    for (const local of loop.carried) local.last = this.code.length;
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
    this.code.push(condition ? OPCODES.br_if : OPCODES.br, ...unsigned(this.depth - target.depth));
  }

  return(value: Expression): void {
    this.write(op('return', value));
  }

  /** The function's entry in the code section, without its size. */
  finish(): { bytes: number[]; locals: number } {
    const types = [...this.hoisted.map(({ type }) => type), ...this.assignIndexes()];
    const bytes = unsigned(types.length);
    for (const type of types) bytes.push(1, TYPE_CODES[type]);
    for (const part of [this.prologue, this.code]) {
      for (let at = 0; at < part.length; at++) {
        const item = part[at];
        if (typeof item === 'number') bytes.push(item);
        else if (item.index < 0x80) bytes.push(item.index);
        else bytes.push(...unsigned(item.index));
      }
    }
    bytes.push(OPCODES.end);
    return { bytes, locals: types.length };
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
    local.last = this.code.length;
    if (local.first < 0) {
      local.first = local.last;
      this.locals.push(local);
      return;
    }
    let outermost = this.loops.length;
    while (outermost > 0 && this.loops[outermost - 1].start >= local.first) outermost--;
    this.loops[outermost]?.carried.add(local);
  }

  /** A linear scan. Returns the type of each index. */
  private assignIndexes(): WasmType[] {
    const firstIndex = this.parameters.length + this.hoisted.length;
    const types: WasmType[] = [];
    const free: Record<WasmType, number[]> = { i32: [], f32: [], f64: [], v128: [] };
    const byEnd = this.locals.slice().sort((a, b) => a.last - b.last);
    let ended = 0;
    for (const local of this.locals) {
      for (; byEnd[ended].last < local.first; ended++) free[byEnd[ended].type].push(byEnd[ended].index);
      local.index = free[local.type].pop() ?? firstIndex + types.push(local.type) - 1;
    }
    return types;
  }
}
