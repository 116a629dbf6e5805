import type { KernelCompileError } from '../../../errors/index.js';
import type { Block, FaultSite, Instruction, Label, Value } from '../../ir/program.js';
import type { Lowering } from '../lowering.js';
import { refine } from '../numbers/whole.js';
import { type Term, UNDEFINED } from '../terms.js';
import { carrierFor } from './carriers.js';
import type { Cell, Changes } from './cells.js';
import { type Arrival, emptyShape, widen } from './shapes.js';

/** Thrown to abandon a path that goes no further, as after `return`. It never leaves the front end. */
const DEAD_END = Symbol('dead end');

/** A point that compiling can go back to. */
export interface Mark {
  readonly cells: number;
  readonly facts: number;
  readonly edges: number;
  readonly doubts: number;
  readonly time: number;
}

/** The end of a construct, which `jump` leaves for. */
export interface Target {
  readonly label: Label;
  readonly mark: Mark;
}

/** One path to a meeting point. `code` runs just before it arrives. */
interface Edge {
  readonly changes: Changes;
  readonly result: Term;
  readonly code: Block;
  readonly jump?: Instruction & { kind: 'break' };
}

/** Structured control flow. Wherever paths meet, the cells that differ between them pass through IR variables. */
export class Flow {
  /** Errors that a later reading of a loop may yet clear. The first that is left is thrown. */
  readonly doubts: KernelCompileError[] = [];
  private edges: Edge[] = [];

  constructor(private readonly lowering: Lowering) {}

  mark(): Mark {
    const { cells, ir } = this.lowering;
    const { edges, doubts } = this;
    return { cells: cells.mark, facts: ir.factCount, edges: edges.length, doubts: doubts.length, time: cells.now() };
  }

  /** Goes back to the state at the mark, to compile another path from there. */
  rewind(mark: Mark): void {
    this.lowering.cells.undo(mark.cells);
    this.lowering.ir.forgetFacts(mark.facts);
  }

  /** Forgets that anything was compiled since the mark. */
  discard(mark: Mark): void {
    this.rewind(mark);
    this.edges.length = mark.edges;
    this.doubts.length = mark.doubts;
  }

  /** Compiles one path into a block of its own. There is no result if it never reaches its end. */
  path(compile: () => Term | void): { code: Block; result: Term | undefined } {
    const { lowering } = this;
    const restore = lowering.enter();
    const code: Block = [];
    let result: Term | undefined;
    try {
      lowering.ir.nested(() => (result = compile() ?? UNDEFINED), code);
    } catch (thrown) {
      restore();
      if (thrown !== DEAD_END) throw thrown;
      return { code, result };
    }
    restore();
    return { code, result };
  }

  deadEnd(): never {
    throw DEAD_END;
  }

  fault(site: FaultSite, detail?: Value): never {
    this.lowering.ir.check(this.lowering.ir.false, site, detail);
    this.deadEnd();
  }

  jump({ label, mark }: Target, result: Term = UNDEFINED): never {
    const jump = { kind: 'break', label } as const;
    const edge = { ...this.edgeFrom(mark, result, []), jump };
    this.lowering.ir.emit(jump);
    this.lowering.ir.preludes.set(jump, edge.code);
    this.edges.push(edge);
    this.deadEnd();
  }

  /** Compiles a construct that `jump` can leave. A loop in it may take the target's label for its own. */
  block(compile: (target: Target) => Term | void): Term {
    const { ir } = this.lowering;
    const target = { label: ir.newLabel(), mark: this.mark() };
    const { code, result } = this.path(() => compile(target));
    const edges = this.takeEdgesTo(target);
    const last = code[code.length - 1];
    if (edges.length === 0 || (edges.length === 1 && edges[0].jump === last)) {
      ir.emitAll(edges.length === 0 ? code : code.slice(0, -1));
      return result ?? edges[0]?.result ?? this.deadEnd();
    }
    if (result) edges.push(this.edgeFrom(target.mark, result, code));
    return this.meet(target.mark, edges, () => {
      if (last.kind === 'loop' && last.label === target.label) ir.emitAll(code);
      else ir.emit({ kind: 'block', label: target.label, body: code });
    });
  }

  branch(condition: Value, ifTrue: () => Term | void, ifFalse: () => Term | void = () => {}): Term {
    const { ir } = this.lowering;
    const known = ir.constantOf(condition);
    if (known !== undefined) return (known ? ifTrue() : ifFalse()) ?? UNDEFINED;
    const mark = this.mark();
    const arm = (truth: boolean, compile: () => Term | void) => {
      ir.assume(condition, truth);
      const { code, result } = this.path(compile);
      const edges = result ? [this.edgeFrom(mark, result, code)] : [];
      this.rewind(mark);
      return { code, edges };
    };
    const first = arm(true, ifTrue);
    if (first.edges.length === 0) {
      ir.emit({ kind: 'if', condition, then: first.code, else: [] });
      ir.assume(condition, false);
      return ifFalse() ?? UNDEFINED;
    }
    const second = arm(false, ifFalse);
    return this.meet(mark, [...first.edges, ...second.edges], () =>
      ir.emit({ kind: 'if', condition, then: first.code, else: second.code }),
    );
  }

  /** Runs the case whose condition holds. The last is taken for granted. */
  cases<T extends { readonly when: Value }>(cases: readonly T[], compile: (one: T, at: number) => Term | void): Term {
    const among = (from: number, to: number): Term | void => {
      if (to - from === 1) return compile(cases[from], from);
      const middle = (from + to) >> 1;
      const condition = this.lowering.ir.any(cases.slice(from, middle).map(({ when }) => when));
      return this.branch(
        condition,
        () => among(from, middle),
        () => among(middle, to),
      );
    };
    return among(0, cases.length) ?? UNDEFINED;
  }

  arrival(mark: Mark, changes?: Changes, looping = false): Arrival {
    const termOf = (cell: Cell) => changes?.get(cell) ?? cell.term;
    return { termOf, since: mark.time, looping, spend: () => this.lowering.spend() };
  }

  private edgeFrom(mark: Mark, result: Term, code: Block): Edge {
    const { ir, cells } = this.lowering;
    const changes = cells.changesSince(mark.cells);
    this.lowering.spend((cells.mark - mark.cells) >> 3);
    for (const [cell, term] of changes) if (term.kind === 'whole') changes.set(cell, refine(ir, term));
    return { changes, result: result.kind === 'whole' ? refine(ir, result) : result, code };
  }

  private takeEdgesTo({ label, mark }: Target): Edge[] {
    const taken: Edge[] = [];
    for (const edge of this.edges.splice(mark.edges)) (edge.jump!.label === label ? taken : this.edges).push(edge);
    return taken;
  }

  /** Has each edge set variables, emits the construct, and reads the variables back into the cells. */
  private meet(mark: Mark, edges: readonly Edge[], emitConstruct: () => void): Term {
    const { lowering } = this;
    this.rewind(mark);
    const arrivals = edges.map(({ changes }) => this.arrival(mark, changes));
    const carry = (terms: (Term | undefined)[]) => {
      const shape = emptyShape();
      terms.forEach((term, at) => term && widen(shape, term, arrivals[at]));
      const carrier = carrierFor(lowering, shape);
      terms.forEach((term, at) => lowering.ir.nested(() => carrier.write(term, arrivals[at]), edges[at].code));
      return carrier;
    };
    const carriers = liveCells(edges).map((cell) => ({ cell, carrier: carry(arrivals.map((it) => it.termOf(cell))) }));
    const result = carry(edges.map((edge) => edge.result));
    emitConstruct();
    for (const { cell, carrier } of carriers) lowering.cells.write(cell, carrier.read());
    return result.read();
  }
}

/** The changed cells that code after the meeting point can reach. */
function liveCells(edges: readonly Edge[]): Cell[] {
  const live = new Set<Cell>();
  for (const { changes } of edges) {
    for (const [cell, term] of changes) {
      if (cell.term ? cell.term !== term : cell.captured) live.add(cell);
    }
  }
  return [...live];
}
