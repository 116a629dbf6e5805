import { RecentMap } from '../kernel/captures/recent.js';
import { type Body, type Driver, type DriverName, DRIVERS } from './drivers.js';

/*
 * An engine inlines a body into a driver only if that driver calls no other code, and treats the body's captures as
 * constants only if it calls no other closure of that code. So each source text has a copy of the driver, and a closure
 * that has run long enough to repay optimising another gets its own.
 */

const ITERATIONS_FOR_OWN_COPY = 2 ** 21;
const REMEMBERED_SOURCES = 256;
/** The engine would not inline four copies of a body with a longer source. */
const LONGEST_UNROLLED_SOURCE = 200;

const bySource = new RecentMap<string, Driver>(REMEMBERED_SOURCES);
const byBody = new WeakMap<Body, BodyDriver>();
let serial = 0;
let mayEvaluate = true;

export class BodyDriver {
  private readonly original: Driver;
  private driver: Driver;
  private iterationsToOwnCopy = ITERATIONS_FOR_OWN_COPY;

  static of(name: DriverName, body: Body): BodyDriver {
    let known = byBody.get(body);
    if (known?.name !== name) byBody.set(body, (known = new BodyDriver(name, body)));
    return known;
  }

  private constructor(
    private readonly name: DriverName,
    body: Body,
  ) {
    const source = String(body);
    const key = `${name} ${source}`;
    this.original = DRIVERS[name === 'undisturbed' && source.length <= LONGEST_UNROLLED_SOURCE ? 'unrolled' : name];
    this.driver = bySource.get(key) ?? bySource.set(key, copyOf(this.original));
  }

  /** The driver to run this many more iterations with. */
  for(iterations: number): Driver {
    if ((this.iterationsToOwnCopy -= iterations) < 0) {
      this.iterationsToOwnCopy = Infinity;
      this.driver = copyOf(this.original);
    }
    return this.driver;
  }
}

function copyOf(driver: Driver): Driver {
  try {
    // The serial number keeps the engine from sharing one compiled copy.
    if (mayEvaluate) return new Function(`'use strict'; return ${String(driver)} // ${serial++}`)() as Driver;
  } catch {
    // A content security policy forbids eval. The shared driver is slower, and just as right.
    mayEvaluate = false;
  }
  return driver;
}
