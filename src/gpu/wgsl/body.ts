import { weightOf } from '../../shared/kernel/analysis/weight.js';
import { isLibraryOperator, type LibraryOperator } from '../../shared/kernel/ir/operators.js';
import type { Block, Code, Instruction, Label, MathRoutine, Value } from '../../shared/kernel/ir/program.js';
import { canFault, contains, tripsOver, type InstructionOf } from '../../shared/kernel/ir/walk.js';
import { mathRoutine } from '../../shared/kernel/math/routines.js';
import { MAX_UNROLLED_TRIPS } from '../../shared/kernel/passes/unroll.js';
import { fence, needsFence } from './fences.js';
import { braced, indent, literal, type WgslModule } from './module.js';
import { isDeepBranch, jumpsTo, splitAtDeepBranches } from './nesting.js';
import { primitiveExpression, ROUTINE_TEMPLATES } from './operators.js';

export type Loop = InstructionOf<'loop' | 'for'>;

/** A WGSL statement that `break` leaves: a loop, or a `switch` that stands for a block. */
interface Construct {
  readonly label: Label;
  /** Labels whose `break` means `continue` here. */
  readonly continues: ReadonlySet<Label>;
  /** Outer labels that are left from inside this construct. */
  readonly escapes: Set<Label>;
}

const NO_LABELS: ReadonlySet<Label> = new Set();

/** How many instructions of a body may come from loops that are written out. Not every driver unrolls by itself. */
const UNROLLED_WEIGHT = 1024;

const callsLibrary = (it: Instruction): boolean => it.kind === 'compute' && isLibraryOperator(it.operator);

export const valueName = (value: Value): string => `v${value}`;

/**
 * Writes the arithmetic and control flow of a body. WGSL has no labels, so a `break` across constructs sets a flag,
 * which is tested after each construct on the way out.
 */
export class BodyWriter {
  protected readonly definitions = new Map<Value, Instruction>();
  private readonly constructs: Construct[] = [];
  private readonly flagged = new Set<Label>();
  private readonly usedVariables = new Set<number>();
  /** Values that are used outside the WGSL scope that defines them. */
  private readonly hoisted = new Set<Value>();
  private guards = 0;
  private unrolledWeight = 0;
  /** Whether the place being written follows a jump. Drivers warn on the console about code there. */
  private unreachable = false;

  constructor(
    protected readonly module: WgslModule,
    private readonly code: Code,
  ) {}

  write(): string[] {
    const lines = this.block(this.code.body, NO_LABELS);
    const variables = [...this.usedVariables].map((variable) => `var m${variable}: ${this.code.variables[variable]};`);
    const values = [...this.hoisted].map((value) => `var ${valueName(value)}: ${this.code.values[value]};`);
    return [...variables, ...values, ...lines];
  }

  /** Instructions that reach outside the body: memory, faults, signals and the launch's values. */
  protected effect(instruction: Instruction): string[] {
    throw new Error(`A pure function cannot hold a '${instruction.kind}' instruction.`);
  }

  /** What runs at the top of each trip. */
  protected tripGuard(_loop: Loop): string[] {
    return [];
  }

  protected define(result: Value, expression: string): string[] {
    return [`${this.hoisted.has(result) ? '' : 'let '}${valueName(result)} = ${expression};`];
  }

  protected constantOf(value: Value): number | undefined {
    const definition = this.definitions.get(value);
    return definition?.kind === 'const' ? definition.value : undefined;
  }

  /** An integer that is the same whenever this shader runs. */
  protected fixedValueOf(value: Value): number | undefined {
    return this.constantOf(value);
  }

  protected tripsOf(loop: Loop): number {
    if (loop.kind !== 'for') return Infinity;
    const [from, to] = [this.fixedValueOf(loop.from), this.fixedValueOf(loop.to)];
    return from === undefined || to === undefined ? Infinity : tripsOver(to - from, loop.step);
  }

  protected variable(variable: number): string {
    this.usedVariables.add(variable);
    return `m${variable}`;
  }

  /** Falling off the end of the block does the same as leaving any of the labels in `tail`. */
  private block(block: Block, tail: ReadonlySet<Label>): string[] {
    const lines: string[] = [];
    this.unreachable = false;
    for (const [position, instruction] of block.entries()) {
      const written = this.instruction(instruction, position === block.length - 1 ? tail : NO_LABELS);
      for (const line of written) lines.push(line);
      if (this.unreachable) break;
    }
    return lines;
  }

  private instruction(it: Instruction, tail: ReadonlySet<Label>): string[] {
    if ('result' in it) this.definitions.set(it.result, it);
    switch (it.kind) {
      case 'const':
        return this.define(it.result, literal(this.module, this.code.values[it.result], it.value));
      case 'compute':
        return this.define(it.result, this.compute(it));
      case 'get':
        return this.define(it.result, this.variable(it.variable));
      case 'set':
        return [`${this.variable(it.variable)} = ${valueName(it.value)};`];
      case 'if':
        return isDeepBranch(it) ? this.flatBranch(it, tail, 'true') : this.branch(it, tail);
      case 'block':
        return this.labelled(it, tail);
      case 'loop':
        return this.loop(it);
      case 'for':
        return this.unrolled(it) ?? this.loop(it);
      case 'break':
        return tail.has(it.label) ? [] : this.jump(it.label);
      default:
        return this.effect(it);
    }
  }

  private compute(it: InstructionOf<'compute'>): string {
    const { operator, operands } = it;
    if (isLibraryOperator(operator)) {
      // A driver that knows an argument folds away the routine's own fences, and then regroups its exact steps.
      const hidden = operands.map((value) =>
        this.code.values[value] === 'f32' ? fence(this.module, valueName(value)) : valueName(value),
      );
      return `${libraryFunction(this.module, operator)}(${hidden.join(', ')})`;
    }
    const described = operands.map((value, position) => ({
      name: needsFence(it, position, this.definitions) ? fence(this.module, valueName(value)) : valueName(value),
      constant: this.constantOf(value),
    }));
    const template = 'parameters' in this.code ? ROUTINE_TEMPLATES[operator] : undefined;
    return primitiveExpression(this.module, operator, described, template);
  }

  private branch(it: InstructionOf<'if'>, tail: ReadonlySet<Label>): string[] {
    const condition = valueName(it.condition);
    const then = this.block(it.then, tail);
    const thenJumps = this.unreachable;
    const otherwise = this.block(it.else, tail);
    this.unreachable &&= thenJumps;
    if (otherwise.length === 0) return braced(`if ${condition}`, then);
    if (then.length === 0) return braced(`if !${condition}`, otherwise);
    return [...braced(`if ${condition}`, then).slice(0, -1), ...braced('} else', otherwise)];
  }

  /** Writes a deep nest as a row of shallow branches, each under a guard that holds if all its conditions did. */
  private flatBranch(it: InstructionOf<'if'>, tail: ReadonlySet<Label>, outer: string): string[] {
    const lines: string[] = [];
    for (const [arm, sign] of [
      [it.then, ''],
      [it.else, '!'],
    ] as const) {
      const guard = `guard${this.guards++}`;
      lines.push(`let ${guard} = ${outer} & ${sign}${valueName(it.condition)};`);
      const parts = splitAtDeepBranches(arm);
      if (parts.length > 1) for (const inner of arm) if ('result' in inner) this.hoisted.add(inner.result);
      for (const part of parts) {
        const partTail = part === parts.at(-1) ? tail : NO_LABELS;
        const written = Array.isArray(part)
          ? braced(`if ${guard}`, this.block(part, partTail))
          : this.flatBranch(part, partTail, guard);
        for (const line of written) lines.push(line);
        if (this.unreachable) break;
      }
      this.unreachable = false;
    }
    return lines;
  }

  private labelled({ label, body }: InstructionOf<'block'>, outerTail: ReadonlySet<Label>): string[] {
    const tail = new Set([...outerTail, label]);
    // Values are numbered once for the whole body, so a block that is never left needs no scope of its own.
    if (this.constructs.at(-1)?.continues.has(label) || !jumpsTo(body, label)) return this.block(body, tail);
    return this.construct({ label, continues: NO_LABELS, escapes: new Set() }, () => {
      const lines = braced('switch 0 { default', this.block(body, tail));
      return [...lines.slice(0, -1), '}}'];
    });
  }

  private loop(loop: Loop): string[] {
    const continues = new Set<Label>();
    for (let last = loop.body.at(-1); last?.kind === 'block'; last = last.body.at(-1)) continues.add(last.label);
    return this.construct({ label: loop.label, continues, escapes: new Set() }, () => {
      const body = [...this.tripGuard(loop), ...this.block(loop.body, NO_LABELS)];
      // Unlike `loop`, this is valid even where WGSL can see no way out.
      return loop.kind === 'loop' ? braced('while true', body) : countedLoop(loop, body);
    });
  }

  /** Writes out a short loop, if that pays: its indexes become constants, and a table is read without a gather. */
  private unrolled(loop: InstructionOf<'for'>): string[] | undefined {
    const trips = this.tripsOf(loop);
    if (trips === 0 || trips > MAX_UNROLLED_TRIPS || jumpsTo(loop.body, loop.label, false)) return undefined;
    if (trips > 1) {
      const weight = this.unrolledWeight + trips * weightOf(loop.body, () => Infinity);
      if (weight > UNROLLED_WEIGHT || contains(loop.body, (it) => canFault(it) || callsLibrary(it))) return undefined;
      this.unrolledWeight = weight;
    }
    const body = this.block(loop.body, NO_LABELS);
    const counterAt = (trip: number) => literal(this.module, 'i32', this.fixedValueOf(loop.from)! + trip * loop.step);
    return Array.from({ length: this.unreachable ? 1 : trips }, (_, trip) => [
      '{',
      ...indent([`let ${valueName(loop.counter)} = ${counterAt(trip)};`, ...body]),
      '}',
    ]).flat();
  }

  private construct(construct: Construct, write: () => string[]): string[] {
    this.constructs.push(construct);
    const lines = write();
    this.constructs.pop();
    this.unreachable = false;
    const flags = [construct.label, ...construct.continues].filter((label) => this.flagged.has(label));
    const onward = [...construct.escapes].flatMap((label) => braced(`if leaving${label}`, this.resume(label)));
    return [...flags.map((label) => `var leaving${label} = false;`), ...lines, ...onward];
  }

  private jump(label: Label): string[] {
    this.unreachable = true;
    const direct = this.directJump(label);
    if (direct) return [direct];
    this.flagged.add(label);
    return [`leaving${label} = true;`, ...this.resume(label)];
  }

  /** Takes a flagged jump one construct further. */
  private resume(label: Label): string[] {
    const direct = this.directJump(label);
    if (direct) return direct === 'break;' ? [direct] : [`leaving${label} = false;`, direct];
    this.constructs.at(-1)!.escapes.add(label);
    return ['break;'];
  }

  private directJump(label: Label): string | undefined {
    const innermost = this.constructs.at(-1)!;
    if (innermost.label === label) return 'break;';
    return innermost.continues.has(label) ? 'continue;' : undefined;
  }
}

function countedLoop({ label, counter, from, to, step }: InstructionOf<'for'>, body: string[]): string[] {
  const [trip, first, end] = [`trip${label}`, valueName(from), valueName(to)];
  const counterIs = (expression: string) => [`let ${valueName(counter)} = ${expression};`, ...body];
  if (step === 1) return braced(`for (var ${trip} = ${first}; ${trip} < ${end}; ${trip}++)`, counterIs(trip));
  if (step === -1) return braced(`for (var ${trip} = ${first}; ${trip} > ${end}; ${trip}--)`, counterIs(trip));
  // A longer step could wrap past the end, so count the trips instead.
  const [low, high] = step > 0 ? [first, end] : [end, first];
  return [
    `let trips${label} = select(0u, (u32(${high} - ${low}) - 1u) / ${Math.abs(step)}u + 1u, ${low} < ${high});`,
    ...braced(
      `for (var ${trip} = 0u; ${trip} < trips${label}; ${trip}++)`,
      counterIs(`${first} + i32(${trip} * ${step >>> 0}u)`),
    ),
  ];
}

/** Declares a pure body as a WGSL function, and returns its name. */
function declareFunction(module: WgslModule, name: string, routine: MathRoutine): string {
  return module.declare(name, () => {
    const parameters = routine.parameters.map((value) => `${valueName(value)}: ${routine.values[value]}`);
    const lines = [...new BodyWriter(module, routine).write(), `return ${valueName(routine.result)};`];
    return braced(`fn ${name}(${parameters.join(', ')}) -> ${routine.values[routine.result]}`, lines).join('\n');
  });
}

function libraryFunction(module: WgslModule, operator: LibraryOperator): string {
  return declareFunction(module, operator.replace('.', '_'), mathRoutine(operator));
}
