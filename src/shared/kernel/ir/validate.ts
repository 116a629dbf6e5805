import { ARRAY_TYPES } from '../arrays.js';
import { OPERATORS, type Operator, type ValueType } from './operators.js';
import type { Block, Instruction, Label, Program, Value } from './program.js';
import { resultOf, type Access, type InstructionOf } from './walk.js';

/** Far above what the front end makes of any kernel that it accepts, and low enough to compile without trouble. */
export const PROGRAM_LIMITS = {
  instructions: 500_000,
  depth: 512,
  declarations: 65_536,
  localCells: 65_536,
  textLength: 1_000_000,
};

const VALUE_TYPES: readonly unknown[] = ['f32', 'i32', 'bool'];
const FOREIGN_TYPES = [...VALUE_TYPES, 'u32'];

/** Passes tell instructions apart by their fields too, so one that does not belong could mislead them. */
const FIELDS: Record<Instruction['kind'], readonly string[]> = {
  const: ['result', 'value'],
  compute: ['result', 'operator', 'operands'],
  index: ['result', 'axis'],
  scalar: ['result', 'scalar'],
  length: ['result', 'array'],
  get: ['result', 'variable'],
  set: ['variable', 'value'],
  load: ['result', 'array', 'index', 'site'],
  store: ['array', 'index', 'value', 'site'],
  reduce: ['array', 'index', 'value', 'as', 'site'],
  loadLocal: ['result', 'local', 'index', 'site'],
  storeLocal: ['local', 'index', 'value', 'site'],
  check: ['condition', 'site', 'detail'],
  signal: ['signal'],
  if: ['condition', 'then', 'else'],
  block: ['label', 'body'],
  loop: ['label', 'body', 'maxTrips'],
  for: ['label', 'counter', 'from', 'to', 'step', 'body', 'maxTrips', 'neverEmpty'],
  break: ['label'],
  foreign: ['callee', 'operands', 'output', 'twin'],
};

function expect(condition: boolean, problem: string): asserts condition {
  if (!condition) throw new TypeError(`Invalid kernel program: ${problem}.`);
}

const isObject = (it: unknown) => typeof it === 'object' && it !== null;
const isText = (it: unknown) => typeof it === 'string' && it.length <= PROGRAM_LIMITS.textLength;
const isInt32 = (it: unknown) => typeof it === 'number' && Object.is(it, it | 0);
const isKeyOf = (table: object, key: unknown) => typeof key === 'string' && Object.hasOwn(table, key);

function expectList<T>(list: T[], what: string, isValid: (item: T) => boolean, limit = PROGRAM_LIMITS.declarations) {
  expect(Array.isArray(list), `${what} is not a list`);
  expect(list.length <= limit, `${what} has more than ${limit} entries`);
  for (let i = 0; i < list.length; i++) expect(isValid(list[i]), `entry ${i} of ${what} is malformed`);
  return true;
}

function entryOf<T>(list: readonly T[], position: number, what: string): T {
  expect(isInt32(position) && position >= 0 && position < list.length, `an instruction names an unknown ${what}`);
  return list[position];
}

/**
 * Throws a TypeError unless the input is a well-formed, well-typed program within `PROGRAM_LIMITS`.
 *
 * A program from another process must also pass `untrusted`, which refuses the claims that only this process's own
 * analysis may make: an access without a check, or a loop's trips. Such a program cannot reach outside its arrays
 * in a `checked` launch.
 */
export function validateProgram(input: unknown, { untrusted = false } = {}): asserts input is Program {
  expect(isObject(input), 'it is not an object');
  const program = input as Program;
  validateDeclarations(program);
  new BodyValidator(program, untrusted).block(program.body, 0);
}

function validateDeclarations(program: Program): void {
  const isValueType = (it: unknown) => VALUE_TYPES.includes(it);
  const isForeignType = (it: unknown) => FOREIGN_TYPES.includes(it);
  const isNamed = (it: { name: string }) => isObject(it) && isText(it.name);
  expect(isNamed(program), 'it has no name');
  expect(program.dimensions === 1 || program.dimensions === 2, 'dimensions is neither 1 nor 2');
  expectList(program.values, 'values', isValueType, PROGRAM_LIMITS.instructions);
  expectList(program.variables, 'variables', isValueType, PROGRAM_LIMITS.instructions);
  expectList(program.scalars, 'scalars', (it) => isNamed(it) && isValueType(it.type));
  expectList(program.arrays, 'arrays', (it) => {
    if (!isNamed(it) || !isKeyOf(ARRAY_TYPES, it.type)) return false;
    return it.reduce === undefined ? it.type !== 'Float64Array' : ['sum', 'min', 'max'].includes(it.reduce);
  });
  expectList(program.locals, 'locals', (it) => {
    return isObject(it) && (it.type === 'f32' || it.type === 'i32') && isInt32(it.length) && it.length >= 0;
  });
  const cells = program.locals.reduce((sum, local) => sum + local.length, 0);
  expect(cells <= PROGRAM_LIMITS.localCells, `local arrays have more than ${PROGRAM_LIMITS.localCells} cells`);
  expectList(program.sites, 'sites', (it) => {
    if (!isObject(it)) return false;
    return ['bounds', 'integer', 'throw'].includes(it.kind) && isText(it.errorName) && isText(it.message);
  });
  expectList(program.foreign, 'foreign', (it) => {
    if (!isNamed(it) || !isText(it.source) || !isForeignType(it.result)) return false;
    return expectList(it.parameters, 'parameters', isForeignType);
  });
}

class BodyValidator {
  private readonly defined = new Set<Value>();
  private readonly visible = new Set<Value>();
  private readonly labels = new Set<Label>();
  private enclosing = new Set<Label>();
  private count = 0;

  constructor(
    private readonly program: Program,
    private readonly untrusted: boolean,
  ) {}

  block(block: Block, depth: number): void {
    expect(Array.isArray(block), 'a block is not a list');
    expect(depth <= PROGRAM_LIMITS.depth, `blocks nest more than ${PROGRAM_LIMITS.depth} deep`);
    const results: Value[] = [];
    for (const instruction of block) {
      expect(isObject(instruction), 'an instruction is not an object');
      expect(++this.count <= PROGRAM_LIMITS.instructions, `it has over ${PROGRAM_LIMITS.instructions} instructions`);
      expect(isKeyOf(FIELDS, instruction.kind), 'an instruction is of an unknown kind');
      const belongs = (field: string) => field === 'kind' || FIELDS[instruction.kind].includes(field);
      expect(Object.keys(instruction).every(belongs), `a ${instruction.kind} has the wrong fields`);
      const type = this.instruction(instruction, depth);
      if (type) results.push(this.define(resultOf(instruction)!, type));
    }
    for (const result of results) this.visible.delete(result);
  }

  /** Returns the type of the result, if there is one. */
  private instruction(it: Instruction, depth: number): ValueType | void {
    const { program } = this;
    switch (it.kind) {
      case 'const':
        return this.constant(it);
      case 'compute':
        expect(isKeyOf(OPERATORS, it.operator), 'an operator is unknown');
        this.useAll(it.operands, OPERATORS[it.operator as Operator].operands);
        return OPERATORS[it.operator].result;
      case 'index':
        expect(it.axis === 0 || (it.axis === 1 && program.dimensions === 2), 'an index has no such axis');
        return 'i32';
      case 'scalar':
        return entryOf(program.scalars, it.scalar, 'scalar').type;
      case 'length':
        entryOf(program.arrays, it.array, 'array');
        return 'i32';
      case 'get':
        return entryOf(program.variables, it.variable, 'variable');
      case 'set':
        return this.use(it.value, entryOf(program.variables, it.variable, 'variable'));
      case 'load':
      case 'loadLocal':
        return this.access(it);
      case 'store':
      case 'storeLocal':
      case 'reduce':
        return this.use(it.value, this.access(it));
      case 'check':
        entryOf(program.sites, it.site, 'site');
        if (it.detail !== undefined) this.use(it.detail, 'i32');
        return this.use(it.condition, 'bool');
      case 'signal':
        return expect(it.signal === 'break' || it.signal === 'stop', 'a signal is unknown');
      case 'if':
        this.use(it.condition, 'bool');
        this.block(it.then, depth + 1);
        return this.block(it.else, depth + 1);
      case 'block':
      case 'loop':
        return this.labelled(it, depth);
      case 'for':
        return this.counted(it, depth);
      case 'break':
        return expect(this.enclosing.has(it.label), 'a break names no enclosing construct');
      case 'foreign':
        return this.foreign(it, depth);
    }
  }

  private constant({ result, value }: InstructionOf<'const'>): ValueType {
    const type = entryOf(this.program.values, result, 'value');
    const isFloat = typeof value === 'number' && Object.is(value, Math.fround(value));
    const fits = type === 'f32' ? isFloat : isInt32(value) && (type === 'i32' || value === 0 || value === 1);
    expect(fits, `constant %${result} is not of type ${type}`);
    return type;
  }

  /** Returns the type of the value that is read or written. */
  private access(it: Access): ValueType {
    this.use(it.index, 'i32');
    if (it.site === undefined) expect(!this.untrusted, 'an access has no bounds check');
    else expect(entryOf(this.program.sites, it.site, 'site').kind === 'bounds', 'an access has the wrong site');
    if (it.kind === 'loadLocal' || it.kind === 'storeLocal') {
      return entryOf(this.program.locals, it.local, 'local array').type;
    }
    const array = entryOf(this.program.arrays, it.array, 'array');
    expect((array.reduce !== undefined) === (it.kind === 'reduce'), `array ${it.array} does not allow a ${it.kind}`);
    if (it.kind !== 'reduce') return array.type === 'Float32Array' ? 'f32' : 'i32';
    expect(['f32', 'i32', 'u32'].includes(it.as), 'a reduce has an unknown type');
    return it.as === 'f32' ? 'f32' : 'i32';
  }

  private counted(it: InstructionOf<'for'>, depth: number): void {
    this.useAll([it.from, it.to], ['i32', 'i32']);
    expect(isInt32(it.step) && it.step !== 0, 'the step of a for is not a nonzero integer');
    expect(!(this.untrusted && it.neverEmpty), 'a loop claims to run');
    this.define(it.counter, 'i32');
    this.labelled(it, depth);
    this.visible.delete(it.counter);
  }

  private labelled(it: InstructionOf<'block' | 'loop' | 'for'>, depth: number): void {
    expect(isInt32(it.label) && it.label >= 0 && !this.labels.has(it.label), 'a label is malformed or used twice');
    expect(it.label < PROGRAM_LIMITS.instructions, 'a label is too large');
    if ('maxTrips' in it && it.maxTrips !== undefined) {
      expect(!this.untrusted, 'a loop claims a bound');
      expect(Number.isSafeInteger(it.maxTrips) && it.maxTrips >= 0, 'maxTrips is not a count');
    }
    this.labels.add(it.label);
    this.enclosing.add(it.label);
    this.block(it.body, depth + 1);
    this.enclosing.delete(it.label);
  }

  private foreign(it: InstructionOf<'foreign'>, depth: number): void {
    const signed = (type: ValueType | 'u32') => (type === 'u32' ? 'i32' : type);
    const callee = entryOf(this.program.foreign, it.callee, 'foreign function');
    this.useAll(it.operands, callee.parameters.map(signed));
    const output = entryOf(this.program.variables, it.output, 'variable');
    expect(output === signed(callee.result), 'the output of a foreign call has the wrong type');
    // The GPU does not run the twin, so control may not leave it.
    const outer = this.enclosing;
    this.enclosing = new Set();
    this.block(it.twin, depth + 1);
    this.enclosing = outer;
  }

  private define(value: Value, type: ValueType): Value {
    expect(entryOf(this.program.values, value, 'value') === type, `%${value} is not declared as ${type}`);
    expect(!this.defined.has(value), `%${value} is defined twice`);
    this.defined.add(value);
    this.visible.add(value);
    return value;
  }

  private use(value: Value, type: ValueType): void {
    expect(entryOf(this.program.values, value, 'value') === type, `%${value} is used as ${type}`);
    expect(this.visible.has(value), `%${value} is used where it is not visible`);
  }

  private useAll(values: readonly Value[], types: readonly ValueType[]): void {
    expect(Array.isArray(values) && values.length === types.length, 'an instruction has the wrong number of operands');
    types.forEach((type, position) => this.use(values[position], type));
  }
}
