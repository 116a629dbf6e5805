import { CodeBuilder } from '../../src/shared/kernel/ir/builder.js';

/** Builds IR by hand. `arrays` maps each name to a type, or to a type and a `reduce` operator. */
export function programOf(arrays, build, dimensions = 1) {
  const code = new CodeBuilder();
  const declarations = Object.entries(arrays).map(([name, kind]) => {
    const [type, reduce] = [kind].flat();
    return { name, type, reduce };
  });
  const numberOf = (name) => declarations.findIndex((it) => it.name === name);
  const int = (value) => code.constant('i32', value);
  build({
    code,
    int,
    i: code.define('i32', (result) => ({ kind: 'index', result, axis: 0 })),
    times: (value, factor, offset = 0) =>
      code.compute('i32.add', code.compute('i32.mul', value, int(factor)), int(offset)),
    when: (condition, then) => code.emit({ kind: 'if', condition, then: code.nested(then), else: [] }),
    load(name, index) {
      const array = numberOf(name);
      const type = declarations[array].type === 'Float32Array' ? 'f32' : 'i32';
      return code.define(type, (result) => ({ kind: 'load', result, array, index, site: 0 }));
    },
    store: (name, index, value) => code.emit({ kind: 'store', array: numberOf(name), index, value, site: 0 }),
    reduce: (name, index, value, as = code.values[value]) =>
      code.emit({ kind: 'reduce', array: numberOf(name), index, value, as, site: 0 }),
  });
  const { values, variables, body } = code;
  const sites = [{ kind: 'bounds', errorName: 'RangeError', message: '{detail}' }];
  return {
    name: 'example',
    dimensions,
    values,
    variables,
    body,
    scalars: [],
    arrays: declarations,
    locals: [],
    sites,
    foreign: [],
  };
}
