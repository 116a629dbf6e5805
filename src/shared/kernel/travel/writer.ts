import { CaptureError } from '../../errors/index.js';
import { fieldsOf, headerOf, isError } from '../../errors/transport.js';
import { ArrayHandle } from '../arrays.js';
import type { Callable } from '../captures/wrappers.js';
import { builtInName } from './built-ins.js';
import { refusePrivateState } from './functions.js';
import type { Classes, LentArray } from './parcel.js';
import { instanceHead, isPrototypeOfBuiltIn, objectHead, snapshotOf, unlistedClassError } from './shapes.js';
import { ARRAY, type DataHead, type Head, HOLE, holdsOnlyPrimitives, type LeafHead, NO_CLASS, NULL } from './tape.js';
import type { Tape } from './tape.js';
import { isBuffer, isOfBuiltInClass } from './views.js';

export const VALUE: LeafHead = { kind: 'value' };
const BUILT_IN: LeafHead = { kind: 'builtIn' };
const COLLECTIONS = {
  array: { head: ARRAY, name: 'Array' },
  map: { head: { kind: 'map', keys: [] }, name: 'Map' },
  set: { head: { kind: 'set', keys: [] }, name: 'Set' },
} as const;

/** Below this length an array is quicker on the tape than as an object of its own. */
const SHORTEST_SEPARATE_ARRAY = 16;
/** So many of its items cross threads in the time of one cell. */
const SEPARATE_ITEMS_PER_CELL = 10;
/** Up to this many objects, a search is quicker than a Map. */
const MOST_SEARCHED_OBJECTS = 24;

const namedKeysOf = (list: object) => Object.keys(list).filter((key) => !/^\d+$/.test(key));

/** What a RegExp finds has named keys. Searching every array for such keys would take longer than copying it. */
const isMatch = (list: object) => 'groups' in list;

/** Stands for a subclass's array apart from its class and fields. */
class Elements {
  constructor(readonly view: ArrayBufferView) {}
}

/** Writes data to a tape, breadth first. What becomes of functions and typed arrays is up to the subclass. */
export abstract class Writer {
  protected readonly tape: Tape = [];
  protected abstract readonly classes: Classes;
  private numbers: Map<object, number> | undefined;
  private readonly objects: object[] = [];
  /** The cells that await a class: an instance may be met before the list that names its class. */
  private classCells: { cell: number; instance: object }[] | undefined;
  private sizeCell = 0;
  private separateItems = 0;

  protected abstract writeFunction(fn: Callable): void;
  protected abstract writeArray(array: LentArray): void;
  /** Called for each object when it is first met, and again when its turn comes to be written. */
  protected met?(object: object): void;
  protected reached?(object: object): void;

  get weight(): number {
    return this.tape.length + this.separateItems / SEPARATE_ITEMS_PER_CELL;
  }

  write(root: unknown): Tape {
    this.open(ARRAY);
    this.put(root);
    this.close();
    for (let next = 0; next < this.objects.length; next++) {
      this.reached?.(this.objects[next]);
      this.writeObject(this.objects[next]);
      this.close();
    }
    if (this.classCells) this.resolveClasses(this.classCells);
    return this.tape;
  }

  protected open(head: Head): void {
    this.sizeCell = this.tape.push(head, 0) - 1;
  }

  protected leaf(head: LeafHead, cell: unknown): void {
    this.open(head);
    this.tape.push(cell);
  }

  protected put(value: unknown): void {
    if (typeof value === 'object' || typeof value === 'function') {
      this.tape.push(null, value === null ? NULL : this.numberOf(value));
    } else if (typeof value === 'symbol') {
      throw new CaptureError(`${value.toString()} cannot cross threads. Use a string in its place.`);
    } else this.tape.push(value);
  }

  protected writeBuiltIn(value: object): boolean {
    const name = builtInName(value);
    if (name !== undefined) this.leaf(BUILT_IN, name);
    return name !== undefined;
  }

  private close(): void {
    this.tape[this.sizeCell] = this.tape.length - this.sizeCell - 1;
  }

  private numberOf(object: object): number {
    const known = this.numbers ? this.numbers.get(object) : this.objects.indexOf(object) + 1;
    if (known) return known;
    const number = this.objects.push(object);
    if (this.numbers) this.numbers.set(object, number);
    else if (number > MOST_SEARCHED_OBJECTS) this.numbers = new Map(this.objects.map((met, index) => [met, index + 1]));
    this.met?.(object);
    return number;
  }

  private writeObject(value: object): void {
    if (typeof value === 'function') return this.writeFunction(value as Callable);
    if (Array.isArray(value)) return this.writeList(value);
    if (ArrayBuffer.isView(value)) return this.writeView(value);
    if (value instanceof ArrayHandle) return this.writeArray(value);
    const prototype = Object.getPrototypeOf(value);
    if (prototype === Object.prototype) {
      if (Symbol.toStringTag in value && this.writeBuiltIn(value)) return;
      return this.writeFields(objectHead(Object.keys(value), false), value);
    }
    if (prototype === null) return this.writeFields({ kind: 'dictionary', keys: Object.keys(value) }, value);
    this.writeInstance(value, prototype);
  }

  private writeView(view: ArrayBufferView): void {
    if (isOfBuiltInClass(view) || isBuffer(view)) return this.writeArray(view);
    const { length = 0 } = view as Uint8Array;
    this.writeFields({ kind: 'view', keys: Object.keys(view).slice(length), classed: true }, view);
    this.put(new Elements(view));
  }

  private writeInstance(value: object, prototype: object): void {
    if (value instanceof Elements) return this.writeArray(value.view);
    const tag = (value as Record<symbol, unknown>)[Symbol.toStringTag];
    if (tag === 'Map' || value instanceof Map) return this.writeKeyed('map', value);
    if (tag === 'Set' || value instanceof Set) return this.writeKeyed('set', value);
    if (isError(value)) return this.writeError(value);
    if (tag !== undefined && this.writeBuiltIn(value)) return;
    const snapshot = snapshotOf(value);
    if (snapshot) return this.leaf(VALUE, snapshot);
    const isPlain = isPrototypeOfBuiltIn(prototype, 'Object');
    this.writeFields(isPlain ? objectHead(Object.keys(value), false) : instanceHead(value), value);
  }

  private writeFields(head: DataHead, value: object): void {
    this.open(head);
    if (head.classed) (this.classCells ??= []).push({ cell: this.tape.push(NO_CLASS) - 1, instance: value });
    for (const key of head.keys) this.put((value as Record<string, unknown>)[key]);
  }

  private openCollection(kind: keyof typeof COLLECTIONS, value: object): void {
    const { head, name } = COLLECTIONS[kind];
    if (isPrototypeOfBuiltIn(Object.getPrototypeOf(value), name)) return this.open(head);
    const keys = kind === 'array' ? namedKeysOf(value) : Object.keys(value);
    this.writeFields({ kind, keys, classed: true }, value);
  }

  private writeList(list: readonly unknown[]): void {
    if (Object.getPrototypeOf(list) !== Array.prototype) this.openCollection('array', list);
    else if (isMatch(list)) this.writeFields({ kind: 'array', keys: namedKeysOf(list) }, list);
    else if (list.length >= SHORTEST_SEPARATE_ARRAY && holdsOnlyPrimitives(list)) {
      this.separateItems += list.length;
      return this.leaf(VALUE, list.slice());
    } else this.open(ARRAY);
    for (let index = 0; index < list.length; index++) {
      const item = list[index];
      if (item === undefined && !(index in list)) this.tape.push(null, HOLE);
      else this.put(item);
    }
  }

  private writeKeyed(kind: 'map' | 'set', collection: object): void {
    this.openCollection(kind, collection);
    if (kind === 'set') return Set.prototype.forEach.call(collection, (item) => this.put(item));
    Map.prototype.forEach.call(collection, (item, key) => {
      this.put(key);
      this.put(item);
    });
  }

  private writeError(error: Error): void {
    const fields = fieldsOf(error);
    const keys = fields.map(([key]) => key);
    const hidden = fields.filter(([, , enumerable]) => !enumerable).map(([key]) => key);
    this.writeFields({ kind: 'error', keys, hidden, classed: true, error: headerOf(error) }, error);
  }

  private resolveClasses(cells: readonly { cell: number; instance: object }[]): void {
    const positions = new Map<unknown, number>(this.classes.map((Class, position) => [Class.prototype, position]));
    for (const { cell, instance } of cells) {
      let prototype = Object.getPrototypeOf(instance);
      if (isError(instance)) {
        // An error must arrive whatever its class, so the nearest listed or built-in ancestor will do.
        while (prototype && !positions.has(prototype)) prototype = Object.getPrototypeOf(prototype);
        if (prototype) this.tape[cell] = positions.get(prototype);
        continue;
      }
      const position = positions.get(prototype);
      if (position === undefined) throw unlistedClassError(prototype);
      refusePrivateState(this.classes[position]);
      this.tape[cell] = position;
    }
  }
}
