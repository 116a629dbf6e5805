import type { Lambda } from '../worker/protocol.js';
import { alwaysFits, asNumber, guard, type WordType, wordTypeOf } from './elements.js';
import { Store } from './store.js';
import { type Code, Template, Unfit } from './template.js';
import { arrayView, mapped, paired, type View } from './view.js';

/** An associative function, with the type of array that holds both the elements and what it makes of them. */
export class Combiner {
  readonly type: WordType;
  /** Given only if integers become floats, as the function makes them. */
  readonly conversion: WordType | undefined;

  constructor(
    private readonly view: View,
    private readonly fn: Lambda,
  ) {
    const given = wordTypeOf(asNumber(view.element));
    const resultFor = (type: WordType) =>
      asNumber(mapped(paired(arrayView(type), arrayView(type)), fn, 2).element, 'its results');
    this.type = resultFor(given).kind === 'float' ? 'Float32Array' : given;
    this.conversion = this.type === given ? undefined : this.type;
    const result = resultFor(this.type);
    const isHeld =
      result.kind === 'float' ||
      (this.type !== 'Float32Array' && (result.mayOverflow || alwaysFits(result, this.type)));
    if (!isHeld) throw new Unfit('no 32-bit array holds both its elements and its results');
  }

  elementStore(): Store {
    return new Store(this.view, this.conversion);
  }

  /** Code that stores the variable `state`, exactly. */
  save(cell: string): string {
    return `${guard('state', this.type)}\n${cell} = state;`;
  }

  /** A kernel that can call `combine`. */
  template(body: string, parameters: Code['parameters']): Template {
    return new Template({ body, parameters, helpers: { combine: this.fn } });
  }
}
