import { CaptureError } from '../../errors/index.js';
import { defineField, errorFrom } from '../../errors/transport.js';
import type { Callable } from '../captures/wrappers.js';
import { builtInNamed } from './built-ins.js';
import { exportOf } from './modules.js';
import type { Classes } from './parcel.js';
import { rebuild, rebuildEarly, recipeOf } from './rebuild.js';
import { type Code, type DataHead, type FunctionHead, type Head, HOLE, NO_CLASS, NULL, type Tape } from './tape.js';
import { asBuffer, markBorrowed, viewLike } from './views.js';

/** Stands for a function while its captures are being made. */
const UNDER_WAY = Symbol('under way');

function shellOf(head: DataHead): object | undefined {
  switch (head.kind) {
    case 'object':
      return {};
    case 'dictionary':
      return Object.create(null);
    case 'array':
      return [];
    case 'map':
      return new Map();
    case 'set':
      return new Set();
    case 'error':
      return errorFrom(head.error!);
  }
}

/**
 * Makes the objects of a tape. Data is made as an empty shell and filled later, so depth and cycles cost nothing.
 * A function is made after its captures. Whatever meets a function that is still under way is done again at the end.
 */
export class Reader {
  /** Where each entry's head is. */
  private readonly starts: number[] = [];
  private readonly functions: number[] = [];
  private readonly made: unknown[];
  private readonly unfilled: number[] = [];
  private repairs: (() => void)[] | undefined;
  private cursor = 0;
  private missed = false;
  private postponements = 0;

  /** Without `known`, positions of classes refer to the tape's own functions. */
  constructor(
    private readonly tape: Tape,
    private readonly arrays: readonly ArrayBufferView[],
    private readonly known?: Classes,
  ) {
    for (let at = 0; at < tape.length; at += 2 + (tape[at + 1] as number)) {
      if ((tape[at] as Head).kind === 'function') this.functions.push(this.starts.length);
      this.starts.push(at);
    }
    this.made = new Array(this.starts.length);
  }

  /** After `read`. */
  get classes(): Classes {
    return this.functions.map((entry) => this.made[entry] as Callable);
  }

  read(): unknown {
    this.cursor = 2;
    const root = this.next();
    this.fillAll();
    for (const repair of this.repairs ?? []) {
      repair();
      this.fillAll();
    }
    return root;
  }

  private endOf(entry: number): number {
    return this.starts[entry + 1] ?? this.tape.length;
  }

  private next(): unknown {
    const cell = this.tape[this.cursor++];
    if (cell !== null) return cell;
    const entry = this.tape[this.cursor++] as number;
    return entry === NULL ? null : this.objectAt(entry);
  }

  private objectAt(entry: number): unknown {
    const made = this.made[entry];
    if (made === UNDER_WAY) this.missed = true;
    else if (made !== undefined) return made;
    else {
      const { cursor, missed } = this;
      this.made[entry] = this.make(entry);
      this.cursor = cursor;
      this.missed = missed || this.made[entry] === undefined;
      return this.made[entry];
    }
  }

  private make(entry: number): unknown {
    const head = this.tape[this.starts[entry]] as Head;
    const cell = this.tape[this.starts[entry] + 2];
    switch (head.kind) {
      case 'function':
        return this.makeFunction(entry, head);
      case 'module':
        return exportOf(head);
      case 'builtIn':
        return builtInNamed(cell as string);
      case 'known':
        return this.known![cell as number];
      case 'value':
        return head.isBuffer ? asBuffer(cell as ArrayBufferView) : cell;
      case 'lent': {
        const view = this.arrays[cell as number];
        markBorrowed(view);
        return head.isBuffer ? asBuffer(view) : view;
      }
      case 'view':
        this.unfilled.push(entry);
        return viewLike(this.objectAt(this.tape[this.endOf(entry) - 1] as number) as ArrayBufferView);
      default:
        this.unfilled.push(entry);
        return shellOf(head);
    }
  }

  /** Reads an entry's first cells into `values`, and tells whether all of them exist yet. */
  private readCells(entry: number, count: number, values: unknown[]): boolean {
    this.cursor = this.starts[entry] + 2;
    this.missed = false;
    for (let index = 0; index < count; index++) values[index] = this.next();
    return !this.missed;
  }

  private makeFunction(entry: number, head: FunctionHead): Callable | undefined {
    const { code } = head;
    const recipe = { code, values: [] as unknown[] };
    this.made[entry] = UNDER_WAY;
    const complete = this.readCells(entry, code.captures.length, recipe.values);
    const cellsAreLeft = this.cursor < this.endOf(entry);
    // Static initialisers run now, and may read the captures.
    if (code.isClass) this.fillAll();
    const fn = complete ? rebuild(recipe) : this.makeEarly(entry, recipe);
    if (fn && (head.statics || cellsAreLeft)) this.unfilled.push(entry);
    return fn;
  }

  /** Undefined for a class that cannot be defined yet, as when its base lists it and is still under way. */
  private makeEarly(entry: number, recipe: { code: Code; values: unknown[] }): Callable | undefined {
    try {
      const { fn, rebind } = rebuildEarly(recipe);
      (this.repairs ??= []).push(() => {
        this.readCells(entry, recipe.code.captures.length, recipe.values);
        rebind();
      });
      return fn;
    } catch (error) {
      if (error instanceof CaptureError || ++this.postponements > this.functions.length ** 2) throw error;
      return undefined;
    }
  }

  private fillAll(): void {
    for (let entry; (entry = this.unfilled.pop()) !== undefined;) {
      if (!this.fill(entry)) (this.repairs ??= []).push(this.fill.bind(this, entry));
    }
  }

  private fill(entry: number): boolean {
    const start = this.starts[entry];
    const head = this.tape[start] as DataHead | FunctionHead;
    const target = this.made[entry] as Record<string, unknown>;
    if (head.kind === 'function') return this.fillFunction(entry, head);
    this.cursor = start + 2;
    this.missed = false;
    const Class = head.classed ? this.classAt(this.tape[this.cursor++] as number) : undefined;
    for (const key of head.keys) {
      // An assignment would reach a setter such as `__proto__`.
      if (key in target || head.hidden) defineField(target, key, this.next(), !head.hidden?.includes(key));
      else target[key] = this.next();
    }
    const end = this.endOf(entry);
    if (this.cursor < end && head.kind !== 'view') this.fillItems(target, end);
    if (Class) this.giveClass(target, Class, head);
    return !this.missed;
  }

  private classAt(position: number): Callable | undefined {
    if (position === NO_CLASS) return undefined;
    return this.known ? this.known[position] : (this.objectAt(this.functions[position]) as Callable | undefined);
  }

  private giveClass(target: object, Class: Callable, { error }: DataHead): void {
    Object.setPrototypeOf(target, Class.prototype);
    if (error && !Object.hasOwn(target, 'name')) defineField(target, 'name', error.name, false);
  }

  private fillItems(target: object, end: number): void {
    if (Array.isArray(target)) {
      for (let index = 0; this.cursor < end; index++) {
        if (this.tape[this.cursor] === null && this.tape[this.cursor + 1] === HOLE) {
          this.cursor += 2;
          if (target.length <= index) target.length = index + 1;
        } else target[index] = this.next();
      }
    } else if (target instanceof Map) {
      Map.prototype.clear.call(target);
      while (this.cursor < end) Map.prototype.set.call(target, this.next(), this.next());
    } else {
      Set.prototype.clear.call(target);
      while (this.cursor < end) Set.prototype.add.call(target, this.next());
    }
  }

  private fillFunction(entry: number, { code, statics = [], members = [], inherits }: FunctionHead): boolean {
    const fn = this.made[entry] as Callable;
    const cells: unknown[] = [];
    let at = code.captures.length;
    const unmentioned: unknown[] = (recipeOf(fn)!.unmentioned = []);
    this.readCells(entry, at + 4 * (statics.length + members.length) + (inherits ? 1 : 0), cells);
    while (this.cursor < this.endOf(entry)) unmentioned.push(this.next());
    if (this.missed) return false;
    const define = (holder: object, key: string) => {
      const [value, get, set, enumerable] = cells.slice(at, (at += 4));
      const content = get || set ? { get, set } : { value, writable: true };
      Object.defineProperty(holder, key, { ...content, enumerable, configurable: true } as PropertyDescriptor);
    };
    for (const key of statics) define(fn, key);
    for (const key of members) define(fn.prototype, key);
    if (inherits) Object.setPrototypeOf(fn.prototype, (cells[at] as Callable).prototype);
    return true;
  }
}
