import { MAX_SUBTRACTIONS } from '../analysis/hopes.js';
import type { Survey } from '../analysis/survey.js';
import type { Block, Instruction, Program, Value } from '../ir/program.js';
import { mapBlocks, type Access, type InstructionOf, type Loop } from '../ir/walk.js';
import { Unroller } from './unroll.js';
import type { Variant } from './variant.js';

/** Writes what a variant takes for granted into the program that was surveyed. */
export function applyVariant(survey: Survey, variant: Variant): Program {
  return new VariantWriter(survey, variant).run();
}

class VariantWriter extends Unroller {
  constructor(
    private readonly survey: Survey,
    private readonly variant: Variant,
  ) {
    super(survey.program);
  }

  protected override rewrite(it: Instruction): void {
    const { doubts, fixed, maxTrips, unrolled } = this.variant;
    switch (it.kind) {
      case 'compute':
        return doubts.has(it) ? super.rewrite(it) : this.fulfil(it);
      case 'scalar':
      case 'length':
        return super.rewrite(fixed.has(it) ? { kind: 'const', result: it.result, value: fixed.get(it)! } : it);
      case 'check':
        return doubts.has(it) ? super.rewrite(it) : undefined;
      case 'loop':
        this.loadEarly(it);
        return super.rewrite({ ...it, maxTrips: maxTrips.get(it) });
      case 'for':
        this.loadEarly(it);
        if (unrolled.has(it)) return this.unroll(it, unrolled.get(it)!);
        return super.rewrite({ ...it, maxTrips: maxTrips.get(it), neverEmpty: !doubts.has(it) });
      default:
        return super.rewrite(it);
    }
  }

  protected override copyAccess(it: Access): void {
    super.copyAccess(it, this.variant.doubts.has(it));
  }

  /** The loads inside the loop stay for now. Sharing replaces them with these. */
  private loadEarly(loop: Loop): void {
    const address = (value: Value): Value => {
      const it = this.survey.definitions[value];
      return it.kind === 'compute' ? this.compute(it.operator, ...it.operands.map(address)) : this.use(value);
    };
    for (const load of this.survey.earlyLoads.get(loop) ?? []) {
      if (!this.variant.safeAnywhere.has(load)) continue;
      const index = address(load.index);
      this.define(this.source.values[load.result], (result) => ({ kind: 'load', result, array: load.array, index }));
    }
  }

  private fulfil(it: InstructionOf<'compute'>): void {
    const instead = this.survey.hopes.get(it)?.instead;
    if (typeof instead === 'boolean') this.renamed[it.result] = this.constant('bool', +instead);
    else if (instead === 'first operand') this.renamed[it.result] = this.use(it.operands[0]);
    else if (instead === 'subtractions') this.renamed[it.result] = this.remainder(it.operands);
    else super.rewrite(instead ? { ...it, operator: instead } : it);
  }

  /** A subtraction that goes below zero is huge when read as unsigned, so the minimum skips it. */
  private remainder([dividend, divisor]: Value[]): Value {
    let rest = this.use(dividend);
    for (let round = 0; round < MAX_SUBTRACTIONS; round++) {
      rest = this.compute('i32.min_u', rest, this.compute('i32.sub', rest, this.use(divisor)));
    }
    return rest;
  }
}

/** For `checked: false`: only what the user throws can still fault. */
export function dropChecks(program: Program): Program {
  const strip = (block: Block): Block =>
    block.flatMap((it) => {
      if (it.kind === 'check') return program.sites[it.site].kind === 'throw' ? it : [];
      if (!('site' in it)) return mapBlocks(it, strip);
      const { site, ...unchecked } = it;
      return unchecked;
    });
  return { ...program, body: strip(program.body) };
}
