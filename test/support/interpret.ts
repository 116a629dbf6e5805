import { evaluate } from '../../src/shared/kernel/ir/evaluate.js';
import { isLibraryOperator } from '../../src/shared/kernel/ir/operators.js';
import { mathRoutine } from '../../src/shared/kernel/math/routines.js';

const FAULT = Symbol('fault');
export const COMBINE = { sum: (a, b) => a + b, min: Math.min, max: Math.max };

/**
 * The slow, obvious meaning of the IR. Runs every iteration of `steps` in order, in place on `arrays`, whatever faults
 * and signals there are. Reductions are combined in doubles and folded into their arrays at the end.
 *
 * It throws where a program breaks a promise: an unchecked access out of range, a read of something that was never
 * set, or a loop that outruns its `maxTrips`. `onAccess(kind, array, index, step)` sees every load and store.
 */
export function interpret(program, { steps, width = 1, scalars = [], arrays = [], onAccess = undefined }) {
  const outcome = { faults: [], lowestBreak: undefined, stopped: false };
  const totals = program.arrays.map(({ reduce }, array) => (reduce ? Float64Array.from(arrays[array]) : undefined));
  for (let step = steps.from; step < steps.to; step++) {
    for (let x = 0; x < width; x++) {
      const index = program.dimensions === 2 ? [x, step] : [step];
      const iteration = step * width + x;
      const locals = program.locals.map(({ length }) => new Array(length));
      const context = { program, scalars, arrays, totals, locals, index, step, iteration, outcome, onAccess };
      run(program.body, { ...context, values: [], variables: [] });
    }
  }
  totals.forEach((total, array) => total && arrays[array].set(total));
  return outcome;
}

/** Any operator, library ones included, on operands written as constants are. */
export function applyOperator(operator, operands) {
  return isLibraryOperator(operator) ? callRoutine(mathRoutine(operator), operands) : evaluate(operator, operands);
}

export function callRoutine(routine, operands) {
  const state = { values: [], variables: [] };
  routine.parameters.forEach((parameter, position) => (state.values[parameter] = operands[position]));
  run(routine.body, state);
  return state.values[routine.result];
}

/** Returns the label that is being left, FAULT, or undefined at the end of the block. */
function run(block, state) {
  for (const instruction of block) {
    const exit = execute(instruction, state);
    if (exit !== undefined) return exit;
  }
}

function execute(it, state) {
  const { values, variables } = state;
  const define = (value) => {
    if (value === undefined) throw new Error(`${JSON.stringify(it)} reads something that was never set.`);
    values[it.result] = value;
  };
  switch (it.kind) {
    case 'const':
      return define(it.value);
    case 'compute':
      return define(
        applyOperator(
          it.operator,
          it.operands.map((operand) => values[operand]),
        ),
      );
    case 'index':
      return define(state.index[it.axis]);
    case 'scalar':
      return define(state.scalars[it.scalar]);
    case 'length':
      return define(state.arrays[it.array].length);
    case 'get':
      return define(variables[it.variable]);
    case 'set':
      return void (variables[it.variable] = values[it.value]);
    case 'load':
    case 'store':
    case 'reduce':
    case 'loadLocal':
    case 'storeLocal':
      return access(it, state, define);
    case 'check':
      return values[it.condition] ? undefined : fault(state, it.site, values[it.detail] ?? 0);
    case 'signal':
      if (it.signal === 'stop') state.outcome.stopped = true;
      else state.outcome.lowestBreak ??= state.iteration;
      return;
    case 'if':
      return run(values[it.condition] ? it.then : it.else, state);
    case 'block':
      return leave(it, run(it.body, state));
    case 'loop':
    case 'for':
      return leave(it, repeat(it, state));
    case 'break':
      return it.label;
    case 'foreign':
      return run(it.twin, state);
    default:
      throw new Error(`Unknown instruction ${it.kind}.`);
  }
}

const leave = (construct, exit) => (exit === construct.label ? undefined : exit);

function repeat(loop, state) {
  const { values } = state;
  for (let trip = 0; ; trip++) {
    if (loop.kind === 'for') {
      const counter = values[loop.from] + trip * loop.step;
      if (loop.step > 0 ? counter >= values[loop.to] : counter <= values[loop.to]) return undefined;
      values[loop.counter] = counter;
    }
    if (trip >= loop.maxTrips) throw new Error(`Loop ${loop.label} outran its bound of ${loop.maxTrips}.`);
    const exit = run(loop.body, state);
    if (exit !== undefined) return exit;
  }
}

function access(it, state, define) {
  const cells = 'local' in it ? state.locals[it.local] : state.arrays[it.array];
  const index = state.values[it.index];
  const value = state.values[it.value];
  if (index < 0 || index >= cells.length) {
    if (it.site === undefined) throw new Error(`Unchecked ${JSON.stringify(it)} is out of range at ${index}.`);
    return fault(state, it.site, index);
  }
  if (it.kind === 'load' || it.kind === 'store') state.onAccess?.(it.kind, it.array, index, state.step);
  if (it.kind === 'load') return define(cells instanceof Float32Array ? cells[index] : cells[index] | 0);
  if (it.kind === 'loadLocal') return define(cells[index]);
  if (it.kind === 'reduce') {
    const total = state.totals[it.array];
    total[index] = COMBINE[state.program.arrays[it.array].reduce](total[index], it.as === 'u32' ? value >>> 0 : value);
  } else {
    cells[index] = cells instanceof Uint8ClampedArray ? value & 255 : value;
  }
}

function fault(state, site, detail) {
  state.outcome.faults.push({ site, iteration: state.iteration, detail });
  return FAULT;
}
