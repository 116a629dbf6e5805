import type { AnyNode } from 'acorn';
import type { Cell } from './flow/cells.js';
import type { Target } from './flow/flow.js';
import type { Shape } from './flow/shapes.js';
import type { InputFunction } from './inputs/inputs.js';
import type { LocalArray, LocalObject, Term } from './terms.js';

/**
 * A place in the kernel once it is inlined: a node of the source, reached through particular calls. A loop is compiled
 * again until its types settle, and a place is what stays the same from one attempt to the next.
 */
export class Place {
  private children: Map<unknown, Place> | undefined;
  private cells: Map<unknown, Cell> | undefined;
  /** For a literal or `new`: what it makes, and every copy that may stand for that. */
  object?: LocalObject;
  copies?: LocalObject[];
  array?: LocalArray;
  /** For a loop: what it carries round. */
  carried?: Map<Cell, Shape>;
  /** For a test of a loop: the step of its counter, or `false` if it proved to have none. */
  step?: number | false;

  at(key: unknown): Place {
    const children = (this.children ??= new Map<unknown, Place>());
    let child = children.get(key);
    if (!child) children.set(key, (child = new Place()));
    return child;
  }

  cell(key: unknown, captured = false): Cell {
    const cells = (this.cells ??= new Map<unknown, Cell>());
    let cell = cells.get(key);
    if (!cell) cells.set(key, (cell = { term: undefined, captured }));
    return cell;
  }
}

/** A statement that `break` or `continue` can name. */
export interface Jumps {
  readonly labels: readonly string[];
  /** Whether a `break` with no label leaves it, as for a loop or `switch`. */
  readonly implicit: boolean;
  readonly exit: Target;
  readonly next?: Target;
  readonly outer: Jumps | undefined;
}

/** One inlined call. */
export interface Frame {
  readonly node: AnyNode;
  readonly name: string;
  readonly callee: Term;
  /** The outermost function around `node`, which has the source text and the list. */
  readonly fn: InputFunction;
  /** Holds the cells of its variables. */
  readonly place: Place;
  /** The call in which this function was made. */
  readonly outer: Frame | undefined;
  readonly caller: { readonly frame: Frame; readonly node: AnyNode } | undefined;
  exit?: Target;
}
