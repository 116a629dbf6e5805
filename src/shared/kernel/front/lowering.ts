import type { AnyNode } from 'acorn';
import { KernelCompileError } from '../../errors/index.js';
import { codeFrame, locate, quote } from '../captures/frame.js';
import type { ForeignFunction, Program } from '../ir/program.js';
import { Emitter } from './emitter.js';
import { Cells } from './flow/cells.js';
import { Flow } from './flow/flow.js';
import type { Nest } from './flow/rounds.js';
import { type Frame, type Jumps, Place } from './frame.js';
import { Inputs } from './inputs/inputs.js';
import type { Reading } from './inputs/reading.js';
import { Accesses } from './language/accesses.js';
import { LIMITS, TOO_LARGE } from './limits.js';
import type { Literal } from './terms.js';

/** The state of turning one kernel into IR. */
export class Lowering {
  readonly ir = new Emitter(() => this.describePlace());
  readonly cells = new Cells();
  readonly flow = new Flow(this);
  readonly accesses = new Accesses(this.ir);
  readonly inputs: Inputs;
  readonly locals: Program['locals'] = [];
  readonly foreign: ForeignFunction[] = [];

  frame!: Frame;
  /** The innermost node that is being compiled. Errors point at it. */
  node!: AnyNode;
  /** The parent of the places of nodes: that of the call, or of one round of an unrolled loop. */
  place = new Place();
  jumps: Jumps | undefined;
  nest: Nest | undefined;

  private readonly strings = new Map<string, Literal>();
  private readonly quotes = new Map<AnyNode, string>();
  private depth = 0;
  private work = 0;

  constructor(reading: Reading) {
    this.inputs = new Inputs(this, reading);
  }

  string(value: string): Literal {
    if (!this.strings.has(value)) this.strings.set(value, { kind: 'literal', value });
    return this.strings.get(value)!;
  }

  /** Compiles with `node` as the place that errors and faults point at. */
  at<T>(node: AnyNode, compile: () => T): T {
    const outer = this.node;
    this.node = node;
    this.spend();
    const result = compile();
    this.node = outer;
    return result;
  }

  /** Goes one level deeper. The result comes back out, from however deep. */
  enter(): () => void {
    const { frame, node, place, jumps, depth } = this;
    if (++this.depth > LEVELS_PER_CONSTRUCT * LIMITS.nesting) {
      this.fail(`Branches, loops and calls nest more than ${LIMITS.nesting} deep here. Flatten them.`);
    }
    return () => {
      this.frame = frame;
      this.node = node;
      this.place = place;
      this.jumps = jumps;
      this.depth = depth;
    };
  }

  spend(steps = 1): void {
    if ((this.work += steps) > LIMITS.work || this.ir.values.length > 3 * LIMITS.instructions) this.fail(TOO_LARGE);
  }

  quote(node = this.node): string {
    if (!this.quotes.has(node)) this.quotes.set(node, quote(this.frame.fn.parsed.source, node));
    return this.quotes.get(node)!;
  }

  describePlace(): string {
    const { caller, name } = this.frame;
    return caller && name ? `${this.quote()} in ${name}()` : this.quote();
  }

  /** The message, a code frame, and the calls that led there. */
  explain(message: string, node = this.node): string {
    const calls: string[] = [];
    for (let { name, caller } = this.frame; caller; { name, caller } = caller.frame) {
      const { source } = caller.frame.fn.parsed;
      const from = caller.frame.name || (caller.frame.caller ? 'a helper' : 'the kernel');
      const line = locate(source, caller.node).line;
      calls.push(`\n  in ${name || 'a helper'}, called as ${quote(source, caller.node)} on line ${line} of ${from}`);
    }
    const shown = calls.length > SHOWN_CALLS ? [...calls.slice(0, SHOWN_CALLS - 1), '\n  …', calls.at(-1)] : calls;
    return `${message}\n\n${codeFrame(locate(this.frame.fn.parsed.source, node))}${shown.join('')}`;
  }

  error(message: string, node = this.node): KernelCompileError {
    const location = locate(this.frame.fn.parsed.source, node);
    return new KernelCompileError(this.explain(message, node), { location });
  }

  fail(message: string, node = this.node): never {
    throw this.error(message, node);
  }

  /** Fails, unless this turns out to be an early reading of a loop that had not yet seen all of its types. */
  doubt(message: string, node = this.node): never {
    this.flow.doubts.push(this.flow.doubts[0] ?? this.error(message, node));
    return this.flow.deadEnd();
  }
}

/** A loop takes this many levels of the compiler, and a branch or a call fewer. */
const LEVELS_PER_CONSTRUCT = 3;
const SHOWN_CALLS = 12;
