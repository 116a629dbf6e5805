import { CaptureError } from '../../../errors/index.js';
import { ArrayHandle, arrayTypeOf, type NumberArray } from '../../arrays.js';
import { readCaptures } from '../../captures/captures.js';
import { type Link, writtenName } from '../../captures/link.js';
import { LONGEST_MANGLED_NAME } from '../../captures/noise.js';
import { isNative, type ParsedFunction } from '../../captures/parse.js';
import { USER_ARGS } from '../../captures/source-kernel.js';
import { type Callable, wrappingOf } from '../../captures/wrappers.js';
import type { ValueType } from '../../ir/operators.js';
import type { ArrayDeclaration, Program, Value } from '../../ir/program.js';
import { builtInFor } from '../language/built-ins.js';
import type { Lowering } from '../lowering.js';
import { float, I32_MAX, large, signed, unsigned } from '../numbers/whole.js';
import { bool, type BuiltIn, type Literal, type MemoryArray, NULL, type Term, UNDEFINED, unusable } from '../terms.js';
import type { Column } from './columns.js';
import { kindOf, type ScalarKind } from './kinds.js';
import { type Expectation, type Probe, type Reading, wgslOf } from './reading.js';

/** Where one of the caller's values was found. */
export interface Input {
  readonly slot: number;
  /** As the user would write it: `args.scene.spheres`. */
  readonly name: string;
  /** It was reached through a `uses` list, where a device array is not allowed. */
  readonly inList: boolean;
  readonly parts: Map<string | number, Term>;
  elements?: Column;
}

/** The kernel, or a helper that it reaches. `input` holds the values of its list. */
export interface InputFunction {
  readonly parsed: ParsedFunction;
  readonly link: Link;
  readonly input: Input;
  readonly name: string;
  readonly wgsl: string | undefined;
}

/** Thrown to stop compiling a kernel that needs doubles. */
export class FoundDoubles {
  constructor(readonly name: string) {}
}

/** Turns the caller's values into terms as the kernel reaches them, and records the probes that find them again. */
export class Inputs {
  readonly probes: Probe[] = [];
  readonly scalars: Program['scalars'] = [];
  readonly arrays: ArrayDeclaration[] = [];
  private readonly memories: MemoryArray[] = [];
  private readonly helpers = new Map<unknown, Term & { kind: 'helper' }>();
  private readonly scalarProbes: Probe[] = [];
  private readonly pinned = new Set<string>();

  constructor(
    private readonly lowering: Lowering,
    readonly reading: Reading,
  ) {}

  /** Records a probe that is known to hold, and returns its slot. */
  probe(from: number, key: Probe['key'], expect: Expectation, value = this.reading.valueAt(from, key)): number {
    this.probes.push({ from, key, expect });
    if (!this.reading.take(expect, value)) this.lowering.fail('A value changed while it was being read.');
    return this.reading.slots.length - 1;
  }

  part(holder: Input, key: string | number, name = nameOfPart(holder, key)): Term {
    let term = holder.parts.get(key);
    if (!term) holder.parts.set(key, (term = this.read(holder.slot, key, name, holder.inList)));
    return term;
  }

  /** An outer variable of a function, or the module object that a bundler put its imports on. */
  outer(fn: InputFunction, path: readonly string[]): Term | undefined {
    const entries = fn.link.entries.filter((entry) => path.every((key, depth) => entry.path[depth] === key));
    const exact = entries.find((entry) => entry.path.length === path.length);
    if (exact) return this.part(fn.input, exact.position, path.length > 2 ? path.join('.') : writtenName(path));
    if (entries.length === 0) return undefined;
    const module: BuiltIn = { kind: 'built-in', name: path[0], member: (_, key) => this.outer(fn, [...path, key]) };
    return module;
  }

  keysOf({ slot }: Input): string[] {
    const keys = Object.keys(this.reading.slots[slot] as object);
    this.probe(slot, undefined, { is: 'keys', keys: JSON.stringify(keys) });
    return keys;
  }

  /** The value at this launch of a scalar or a length. The program is then only for launches where it is the same. */
  pin(source: { kind: 'scalar'; scalar: number } | { kind: 'length'; array: number }): number | undefined {
    const isScalar = source.kind === 'scalar';
    const memory = isScalar ? undefined : this.memories[source.array];
    if (!isScalar && !memory) return undefined;
    const { from, key } = isScalar ? this.scalarProbes[source.scalar] : { from: memory!.input.slot, key: 'length' };
    const value = this.reading.valueAt(from, key);
    if (!this.pinned.has(`${from} ${key}`)) this.probe(from, key, { is: 'exactly', value }, value);
    this.pinned.add(`${from} ${key}`);
    return isScalar ? this.reading.scalars[source.scalar] : (value as number);
  }

  read(from: number, key: Probe['key'], name: string, inList: boolean): Term {
    const value = this.reading.valueAt(from, key);
    const expect = (expectation: Expectation): Input => {
      return { slot: this.probe(from, key, expectation, value), name, inList, parts: new Map() };
    };
    const kind = kindOf(value);
    const fixed = kind === 'literal' ? this.literal(value) : (builtInFor(value) ?? unreadable(value, name));
    if (fixed) {
      expect({ is: 'exactly', value });
      return fixed;
    }
    if (kind === 'array') return this.memory(value as NumberArray, name, inList, expect);
    if (kind === 'function') return this.helper(value as Callable, name, expect);
    const input = expect({ is: 'kind', kind });
    if (kind === 'list' || kind === 'object') return { kind: 'data', input, isArray: kind === 'list' };
    if (kind !== 'other') return this.scalar(kind as ScalarKind, name);
    return unusable(
      `'${name}' is a ${typeof value === 'object' ? value!.constructor?.name : typeof value}, which a kernel cannot use. ` +
        'It takes numbers, booleans, Float32Array, integer arrays of up to 32 bits, and plain objects and arrays of these.',
    );
  }

  literal(value: unknown): Literal {
    return typeof value === 'string' ? this.lowering.string(value) : value === null ? NULL : UNDEFINED;
  }

  private scalar(kind: ScalarKind, name: string): Term {
    const { ir } = this.lowering;
    const declare = (type: ValueType): Value => {
      const scalar = this.scalars.push({ name, type }) - 1;
      this.scalarProbes.push(this.probes[this.probes.length - 1]);
      return ir.defineFirst(type, (result) => ({ kind: 'scalar', result, scalar }));
    };
    if (kind === 'f32') return float(declare('f32'));
    if (kind === 'boolean') return bool(declare('bool'));
    if (kind !== 'large') return kind === 'u32' ? unsigned(ir, declare('i32')) : signed(declare('i32'));
    const [low, value] = [declare('i32'), declare('f32')];
    return { ...ir.first(() => large(ir, low, value)), bits: () => low };
  }

  private memory(value: NumberArray, name: string, inList: boolean, expect: (it: Expectation) => Input): MemoryArray {
    if (inList && value instanceof ArrayHandle) {
      throw new CaptureError(
        this.lowering.explain(`'${name}' is a device array, which cannot be in a \`uses\` list. Pass it in \`args\`.`),
      );
    }
    const [type, reduce] = [arrayTypeOf(value), this.reading.call.reduce?.get(value)];
    const array = this.reading.positionOf(value);
    const input = expect({ is: 'array', array, type, reduce, inList });
    if (type === 'Float64Array' && !reduce) throw new FoundDoubles(name);
    if (this.memories[array]) return this.memories[array];
    this.arrays.push(reduce ? { name, type, reduce } : { name, type });
    const length = this.lowering.ir.defineFirst('i32', (result) => ({ kind: 'length', result, array }));
    return (this.memories[array] = { kind: 'memory', array, type, reduce, length: signed(length, 0, I32_MAX), input });
  }

  private helper(value: Callable, name: string, expect: (it: Expectation) => Input): Term {
    const known = this.helpers.get(value);
    if (known) {
      expect({ is: 'repeat', slot: known.fn.input.slot });
      return known;
    }
    const { link, fn: inner } = readCaptures(value, 'kernel');
    const wgsl = wgslOf(value);
    const input = { ...expect({ is: 'function', link, wgsl }), inList: hasList(value) };
    const fn = {
      parsed: link.parsed,
      link,
      input,
      wgsl,
      name: name.length > LONGEST_MANGLED_NAME || !hasList(value) ? name : inner.name || name,
    };
    this.helpers.set(value, { kind: 'helper', fn });
    return this.helpers.get(value)!;
  }
}

export function hasList(fn: Callable): boolean {
  return wrappingOf(fn)?.kind !== 'source';
}

function nameOfPart({ name }: Input, key: string | number): string {
  if (key === USER_ARGS) return name;
  return /^\d/.test(String(key)) ? `${name}[${key}]` : `${name}.${key}`;
}

function unreadable(value: unknown, name: string): Term | undefined {
  if (typeof value !== 'function') return undefined;
  const wrapping = wrappingOf(value);
  if (wrapping?.kind === 'module') {
    return unusable(`'${name}' is a moduleFunction(), whose source a kernel cannot see. Import the function itself.`);
  }
  if (wrapping || !isNative(value as Callable)) return undefined;
  return unusable(`'${name}' is built in or made by bind(), and is not part of the kernel language. Write it out.`);
}
