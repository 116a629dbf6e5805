import type { Term } from '../terms.js';

/** A variable or a field, with what it holds at the point being compiled. Without a term, it does not exist there. */
export interface Cell {
  term: Term | undefined;
  /** A nested function mentions it, so it may be needed after its own scope has ended. */
  readonly captured: boolean;
}

/** What each changed cell holds now. */
export type Changes = ReadonlyMap<Cell, Term>;

/** Writes to cells, in a way that can be undone to compile another path from the same point. */
export class Cells {
  private readonly trail: { cell: Cell; before: Term | undefined }[] = [];
  private clock = 0;
  private watched: Set<Cell> | undefined;

  /** A time later than any given before. */
  now(): number {
    return ++this.clock;
  }

  get mark(): number {
    return this.trail.length;
  }

  read(cell: Cell): Term | undefined {
    this.watched?.add(cell);
    return cell.term;
  }

  /** Adds the cells that `compile` reads to `read`. */
  watch<T>(read: Set<Cell>, compile: () => T): T {
    const outer = this.watched;
    this.watched = read;
    const result = compile();
    this.watched = outer;
    for (const cell of read) outer?.add(cell);
    return result;
  }

  write(cell: Cell, term: Term): void {
    this.trail.push({ cell, before: cell.term });
    cell.term = term;
  }

  undo(mark: number): void {
    while (this.trail.length > mark) {
      const { cell, before } = this.trail.pop()!;
      cell.term = before;
    }
  }

  /** Each cell written since the mark, with what it held then. */
  before(mark: number): Map<Cell, Term | undefined> {
    const held = new Map<Cell, Term | undefined>();
    for (let at = this.trail.length - 1; at >= mark; at--) held.set(this.trail[at].cell, this.trail[at].before);
    return held;
  }

  /** The cells that hold something else than they did at the mark. */
  changedSince(mark: number): Set<Cell> {
    const changed = new Set<Cell>();
    this.before(mark).forEach((term, cell) => cell.term !== term && changed.add(cell));
    return changed;
  }

  changesSince(mark: number): Map<Cell, Term> {
    const changes = new Map<Cell, Term>();
    for (let at = mark; at < this.trail.length; at++) changes.set(this.trail[at].cell, this.trail[at].cell.term!);
    return changes;
  }
}
