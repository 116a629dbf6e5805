import { ArrayHandle, type ArrayTypeName, type NumberArray, type ReduceOperator } from '../../kernel/arrays.js';
import { sourceKernel } from '../../kernel/captures/source-kernel.js';
import { bindKernel } from '../../kernel/front/bind.js';
import type { BoundKernel, TypedKernel, ValueKind } from '../../kernel/launch.js';
import type { Lambda } from '../worker/protocol.js';

/** Thrown while planning, when kernels cannot take a step. The message is a clause for `explain()`. */
export class Unfit extends Error {}

/** An array of some type, the doubles of a reduction, or a 32-bit integer. */
export type Parameter = ArrayTypeName | ReduceOperator | 'integer';

/** The code of a kernel whose iteration is `i`. Names of parameters start with `$`, to be told from the user's. */
export interface Code {
  readonly body: string;
  readonly parameters: Readonly<Record<string, Parameter>>;
  readonly helpers?: Readonly<Record<string, unknown>>;
}

export type Arguments = Readonly<Record<string, NumberArray | number>>;

class ArrayToCome extends ArrayHandle {
  readonly length = 0;

  constructor(
    readonly name: string,
    readonly type: ArrayTypeName,
  ) {
    super();
  }
}

const isReduction = (parameter: Parameter): parameter is ReduceOperator => ['sum', 'min', 'max'].includes(parameter);

/** A kernel that has read the lists of the user's functions, before the arrays that it will run on exist. */
export class Template {
  private readonly bound: TypedKernel;

  constructor({ body, parameters, helpers = {} }: Code) {
    const args: Record<string, unknown> = {};
    const reduce = new Map<NumberArray, ReduceOperator>();
    for (const [name, parameter] of Object.entries(parameters)) {
      if (parameter === 'integer') args[name] = 0;
      else args[name] = new ArrayToCome(name, isReduction(parameter) ? 'Float64Array' : parameter);
      if (isReduction(parameter)) reduce.set(args[name] as ArrayToCome, parameter);
    }
    const source = `(i, { ${Object.keys(parameters).join(', ')} }) => {\n${body}\n}`;
    const bound = bindKernel(sourceKernel(source, helpers), { dimensions: 1, args, reduce });
    if ('doubles' in bound) throw new Unfit(bound.doubles);
    this.bound = bound;
  }

  get returns(): ValueKind {
    return this.bound.returns;
  }

  with(values: Arguments): BoundKernel {
    const { program, scalars, arrays } = this.bound;
    const given = (name: string) => (name.startsWith('args.$') ? values[name.slice('args.'.length)] : undefined);
    return {
      program,
      scalars: scalars.map((value, at) => (given(program.scalars[at].name) as number | undefined) ?? value),
      arrays: arrays.map((array) => (array instanceof ArrayToCome ? (values[array.name] as NumberArray) : array)),
    };
  }
}

/** A function for kernels to call, made of the user's. */
export function composed(source: string, helpers: Record<string, unknown> = {}): Lambda {
  return sourceKernel(source, helpers) as Lambda;
}
