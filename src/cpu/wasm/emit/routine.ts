import type { LibraryOperator } from '../../../shared/kernel/ir/operators.js';
import { mathRoutine } from '../../../shared/kernel/math/routines.js';
import { Definitions } from '../analysis/definitions.js';
import { analyseDivergence, Divergence } from '../analysis/divergence.js';
import { FunctionWriter } from '../binary/function-writer.js';
import { BodyEmitter, type RoutineIndex } from './body.js';
import { Lanes, scalarType } from './lanes.js';

/** A library operator as a function on one lane or on four, for kernels that use too many to inline them all. */
export function emitRoutine(operator: LibraryOperator, count: 1 | 4, routineIndex: RoutineIndex): FunctionWriter {
  const code = mathRoutine(operator, 'strict');
  const typeOf = (value: number) => (count === 1 ? scalarType(code.values[value]) : 'v128');
  const writer = new FunctionWriter(code.parameters.map(typeOf), typeOf(code.result));
  const known = new Definitions(code.body, code.values.length);
  const divergence = count === 1 ? new Divergence(code) : analyseDivergence(code, known, code.parameters);
  const lanes = new Lanes({ writer, code, known, divergence, count, without: [] });
  code.parameters.forEach((value, at) => lanes.bind(value, writer.parameters[at], [writer.parameters[at]]));
  new BodyEmitter(lanes, routineIndex).emitBlock(code.body);
  writer.write(count === 1 ? lanes.scalar(code.result) : lanes.vector(code.result)[0]);
  return writer;
}
