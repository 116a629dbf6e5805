import type { Instruction, Site, Value } from '../../shared/kernel/ir/program.js';
import { canFault, contains, type InstructionOf } from '../../shared/kernel/ir/walk.js';
import {
  DETAIL_DIGITS,
  FAULT_DIGIT_BITS,
  FAULT_DIGITS,
  MOST_ITERATIONS,
  STATUS,
  TRIP_BUDGET,
} from '../launch/status.js';
import { loadFunction, storeFunction, storeRunFunction } from './arrays.js';
import { raiseWord } from './atomics.js';
import { BodyWriter, valueName, type Loop } from './body.js';
import { foreignCall } from './foreign.js';
import type { KernelModule } from './kernel-module.js';
import { braced } from './module.js';
import type { ChannelCode } from './reduce.js';
import { findStoreRuns } from './store-runs.js';

type Access = InstructionOf<'load' | 'store' | 'reduce' | 'loadLocal' | 'storeLocal'>;

/** A loop this short, with constant bounds, is cheaper to finish after a fault than to test on every trip. */
const SHORT_LOOP_TRIPS = 256;

const REPORT_FAULT = `fn report_fault(rank: u32, site: i32, detail: i32) {
  let key = rank << ${FAULT_DIGIT_BITS}u;
  for (var digit = 0u; (digit < ${FAULT_DIGITS}u) & ((atomicLoad(&results[${STATUS.fault}]) >> ${FAULT_DIGIT_BITS}u) <= rank); digit++) {
    let digits = u32(select(site, detail, digit < ${DETAIL_DIGITS}u)) >> (digit % ${DETAIL_DIGITS}u * ${FAULT_DIGIT_BITS}u);
    atomicMax(&results[${STATUS.fault}u + digit], key | (digits & ${2 ** FAULT_DIGIT_BITS - 1}u));
  }
}`;

/**
 * Writes one iteration. A failed check does not branch: it clears `ok`, which switches off every later effect and
 * ends every loop. What runs meanwhile is harmless, since WebGPU keeps any access inside its binding.
 */
class IterationWriter extends BodyWriter {
  /** Whether a check can have run before the place being written. */
  private mayHaveFaulted = false;
  private spendsTrips = false;
  private readonly locals = new Set<number>();
  private readonly storeRuns;

  constructor(
    protected override readonly module: KernelModule,
    private readonly channels: readonly ChannelCode[],
  ) {
    super(module, module.program);
    this.storeRuns = findStoreRuns(module.program);
  }

  override write(): string[] {
    let lines = super.write();
    if (this.mayHaveFaulted) {
      const report = `${this.module.declare('report_fault', () => REPORT_FAULT)}(rank, site, detail);`;
      lines = ['var ok = true;', 'var site = 0;', 'var detail = 0;', ...lines, ...braced('if !ok', [report])];
    }
    if (this.spendsTrips) {
      // Once one iteration has run out, those that start later have nothing to spend.
      const spent = `results[${STATUS.exhausted}]`;
      const report = braced(`if trips > ${TRIP_BUDGET}u`, [`atomicMax(&${spent}, trips);`]);
      lines = [`var trips = atomicLoad(&${spent});`, ...lines, ...report];
    }
    const { locals } = this.module.program;
    return [
      ...[...this.locals].map((at) => `var local${at}: array<${locals[at].type}, ${Math.max(1, locals[at].length)}>;`),
      ...lines,
    ];
  }

  protected override tripGuard(loop: Loop): string[] {
    this.mayHaveFaulted ||= contains(loop.body, canFault);
    const spends = this.module.layout.budgeted && loop.maxTrips === undefined;
    this.spendsTrips ||= spends;
    const reasons = [
      ...(spends ? [`(trips > ${TRIP_BUDGET}u)`] : []),
      ...(this.mayHaveFaulted && this.tripsOf(loop) > SHORT_LOOP_TRIPS ? ['!ok'] : []),
    ];
    return [...(spends ? ['trips++;'] : []), ...(reasons.length > 0 ? [`if ${reasons.join(' | ')} { break; }`] : [])];
  }

  protected override fixedValueOf(value: Value): number | undefined {
    const definition = this.definitions.get(value);
    if (definition?.kind === 'scalar') return this.module.layout.fixedScalars[definition.scalar];
    return this.constantOf(value);
  }

  protected override effect(it: Instruction): string[] {
    switch (it.kind) {
      case 'index':
        return this.define(it.result, it.axis === 0 ? 'x' : 'y');
      case 'scalar': {
        const fixed = this.module.layout.fixedScalars[it.scalar];
        if (fixed !== undefined) return this.define(it.result, `${fixed}i`);
        const isBool = this.module.program.scalars[it.scalar].type === 'bool';
        return this.define(it.result, `${this.module.parameter('scalar', it.scalar)}${isBool ? ' != 0' : ''}`);
      }
      case 'length':
        return this.define(it.result, this.module.parameter('length', it.array));
      case 'load':
      case 'store':
      case 'reduce':
      case 'loadLocal':
      case 'storeLocal':
        return [...this.boundsCheck(it), ...this.access(it)];
      case 'check':
        return this.check(valueName(it.condition), it.site, it.detail);
      case 'signal': {
        const word = it.signal === 'break' ? STATUS.broke : STATUS.stopped;
        return this.unlessFaulted(`${raiseWord(this.module, 'results')}(${word}u, rank);`);
      }
      case 'foreign':
        return this.unlessFaulted(
          `${this.variable(it.output)} = ${foreignCall(this.module, it.callee, it.operands.map(valueName))};`,
        );
      default:
        return super.effect(it);
    }
  }

  private boundsCheck(it: Access): string[] {
    if (it.site === undefined) return [];
    const length =
      'local' in it ? this.module.program.locals[it.local].length : this.module.parameter('length', it.array);
    return this.check(`(u32(${valueName(it.index)}) < u32(${length}))`, it.site, it.index);
  }

  private check(condition: string, site: Site, detail: Value | undefined): string[] {
    this.mayHaveFaulted = true;
    const shown = detail === undefined ? '0' : valueName(detail);
    return [`site = select(site, ${site}, ok); detail = select(detail, ${shown}, ok); ok &= ${condition};`];
  }

  private access(it: Access): string[] {
    const index = valueName(it.index);
    if ('local' in it) this.locals.add(it.local);
    switch (it.kind) {
      case 'load':
        return this.define(it.result, `${loadFunction(this.module, it.array)}(${index})`);
      case 'store':
        return this.store(it);
      case 'loadLocal':
        return this.define(it.result, `local${it.local}[${index}]`);
      case 'storeLocal':
        return [`local${it.local}[${index}] = ${valueName(it.value)};`];
      case 'reduce': {
        const code = this.channels.find(({ channel }) => channel.array === it.array && channel.type === it.as)!;
        return this.unlessFaulted(`${code.updateFunction()}(${index}, ${valueName(it.value)});`);
      }
    }
  }

  private store(it: InstructionOf<'store'>): string[] {
    const run = this.storeRuns.get(it);
    if (!run)
      return this.unlessFaulted(
        `${storeFunction(this.module, it.array)}(${valueName(it.index)}, ${valueName(it.value)});`,
      );
    if (it !== run.last) return [];
    const values = `vec${run.stores.length}(${run.stores.map(({ value }) => valueName(value)).join(', ')})`;
    return this.unlessFaulted(
      `${storeRunFunction(this.module, it.array)}(${valueName(run.stores[0].index)}, ${values});`,
    );
  }

  private unlessFaulted(statement: string): string[] {
    return [this.mayHaveFaulted ? `if ok { ${statement} }` : statement];
  }
}

/** Declares `iterate(x, y, place)`, where `place` counts the iterations of the dispatch. */
export function declareIteration(module: KernelModule, channels: readonly ChannelCode[]): void {
  module.declare('iterate', () => {
    const lines = [`let rank = ${MOST_ITERATIONS}u - place;`, ...new IterationWriter(module, channels).write()];
    return braced('fn iterate(x: i32, y: i32, place: u32)', lines).join('\n');
  });
}
