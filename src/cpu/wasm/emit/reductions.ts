// Every sum is kept in doubles, so it is exact for integers, and a float sum does not drift however long the block is.
// The order of the additions depends only on the code and on where calls start, which `GRAIN` fixes.
import type { ReduceOperator } from '../../../shared/kernel/arrays.js';
import type { InstructionOf } from '../../../shared/kernel/ir/walk.js';
import type { Group } from '../analysis/groups.js';
import { access, atLane, floatBits, i32, op, shifted, upperHalf, ZEROS } from '../binary/expression.js';
import type { Address, Expression, Local } from '../binary/expression.js';
import { firstAddress, laneAddresses, ofPart, type Cells } from './addresses.js';
import type { KernelContext } from './context.js';
import { LANES_PER_PART } from './lanes.js';
import { anyLane } from './mask.js';
import { interleaveHigh, interleaveLow } from './transpose.js';
import { maximum, minimum } from './vector-operators.js';

type Reduce = InstructionOf<'reduce'>;
type Kind = Reduce['as'];
type Extreme = Exclude<ReduceOperator, 'sum'>;

/** More would not fit in registers. */
const MAX_ACCUMULATORS = 16;

const COMBINE = { sum: 'f64.add', min: 'f64.min', max: 'f64.max' } as const;
const WIDEN = { f32: 'f64.promote_f32', i32: 'f64.convert_i32_s', u32: 'f64.convert_i32_u' } as const;
const WIDEN_LOW = {
  f32: 'f64x2.promote_low_f32x4',
  i32: 'f64x2.convert_low_i32x4_s',
  u32: 'f64x2.convert_low_i32x4_u',
} as const;
const NEUTRAL_BITS = {
  min: { f32: floatBits(Infinity), i32: 2 ** 31 - 1, u32: -1 },
  max: { f32: floatBits(-Infinity), i32: -(2 ** 31), u32: 0 },
};

function extremeOf(operator: Extreme, kind: Kind, a: Expression, b: Expression): Expression {
  if (kind === 'f32') return (operator === 'min' ? minimum : maximum)(a, b);
  return op(`i32x4.${operator}_${kind === 'i32' ? 's' : 'u'}`, a, b);
}

const laneAsDouble = (kind: Kind, part: Expression, lane: number) =>
  op(WIDEN[kind], atLane(kind === 'f32' ? 'f32x4.extract_lane' : 'i32x4.extract_lane', lane, part));

/** What the lanes have added to one cell since the call began. */
interface Accumulator {
  readonly first: Reduce;
  readonly totals: readonly Local[];
  /** Whether any lane got here. If none did, the index may be out of range. */
  readonly reached: Local;
}

export class Reductions {
  private readonly accumulators = new Map<string, Accumulator>();

  constructor(
    private readonly context: KernelContext,
    /** A bound on the updates in one call. */
    private readonly mostUpdates: number,
  ) {}

  emit(it: Reduce): void {
    const { lanes, groups } = this.context;
    if (lanes.count === 1) return this.update(it, this.addressOf(it), op(WIDEN[it.as], lanes.scalar(it.value)));
    if (lanes.strideOf(it.index) === 0) return this.intoOneCell(it);
    if (lanes.strideOf(it.index) === 1 && this.context.mask.full && this.operatorOf(it) === 'sum')
      return this.sumAlongside(it);
    this.context.note('reduced', it.array, 'scattered');
    const group = groups.get(it);
    if (!group || !this.isPairable(group)) this.laneByLane(it, laneAddresses(this.context, this.cellsOf(it), 'write'));
    else if (group.leader === it) this.sumInPairs(group.members as readonly Reduce[]);
  }

  /** Whether it would do nothing under an empty mask. */
  isHarmless(it: Reduce): boolean {
    return it.site === undefined && this.accumulatorFor(it) !== undefined;
  }

  /** Moves the accumulators into their cells. */
  flush(): void {
    for (const { first, totals, reached } of this.accumulators.values()) {
      this.context.lanes.writer.if(reached, () =>
        this.update(first, this.addressOf(first), this.across(first, totals)),
      );
    }
  }

  private intoOneCell(it: Reduce): void {
    const { lanes, mask } = this.context;
    const accumulator = this.accumulatorFor(it);
    this.context.note('reduced', it.array, accumulator ? 'register' : 'shared');
    const totals = this.fold(it, accumulator?.totals);
    if (!accumulator) return this.update(it, this.addressOf(it), this.across(it, lanes.let(totals)));
    lanes.set(accumulator.totals, totals);
    lanes.writer.set(accumulator.reached, mask.full ? i32(1) : op('i32.or', accumulator.reached, anyLane(mask.parts)));
  }

  private accumulatorFor(it: Reduce): Accumulator | undefined {
    const { lanes } = this.context;
    const index = lanes.known.constant(it.index);
    if (index === undefined || !lanes.uses('accumulators')) return undefined;
    const key = `${it.array} ${index} ${it.as} ${this.isCount(it)}`;
    if (!this.accumulators.has(key) && this.accumulators.size < MAX_ACCUMULATORS) {
      const start = this.operatorOf(it) !== 'sum' ? [this.neutral(it)] : this.isCount(it) ? [ZEROS] : [ZEROS, ZEROS];
      const totals = start.map((total) => lanes.writer.hoist('v128', total));
      this.accumulators.set(key, { first: it, totals, reached: lanes.writer.hoist('i32', i32(0)) });
    }
    return this.accumulators.get(key);
  }

  /** Combines the running lanes with earlier totals: a sum into two vectors of doubles, a count or an extreme into one vector. */
  private fold(it: Reduce, totals: readonly Expression[] = []): Expression[] {
    const { lanes, mask } = this.context;
    const operator = this.operatorOf(it);
    const value = lanes.vector(it.value);
    if (operator !== 'sum') {
      const terms = [...lanes.let(mask.blend(value, lanes.repeat(this.neutral(it)))), ...totals];
      return [terms.reduce((a, b) => lanes.writer.let('v128', extremeOf(operator, it.as, a, b)))];
    }
    if (this.isCount(it)) return [mask.parts.reduce((count, part) => op('i32x4.sub', count, part), totals[0] ?? ZEROS)];
    const parts = lanes.let(mask.and(value));
    return [parts, parts.map(upperHalf)].map((halves, at) => {
      const terms: Expression[] = halves.map((half) => op(WIDEN_LOW[it.as], half));
      return terms.concat(totals[at] ?? []).reduce((a, b) => op('f64x2.add', a, b));
    });
  }

  /** The one double that the results of `fold` come to. */
  private across(it: Reduce, totals: readonly Local[]): Expression {
    const operator = this.operatorOf(it);
    const terms =
      totals.length === 2
        ? [0, 1].map((lane) => atLane('f64x2.extract_lane', lane, op('f64x2.add', totals[0], totals[1])))
        : [0, 1, 2, 3].map((lane) => laneAsDouble(it.as, totals[0], lane));
    return terms.reduce((a, b) => op(COMBINE[operator], a, b));
  }

  private laneByLane(it: Reduce, addresses: readonly Address[]): void {
    const { lanes } = this.context;
    const shared = lanes.strideOf(it.value) === 0 ? op(WIDEN[it.as], lanes.scalar(it.value)) : undefined;
    addresses.forEach((address, lane) => {
      const part = Math.floor(lane / LANES_PER_PART);
      this.update(it, address, shared ?? laneAsDouble(it.as, lanes.vector(it.value)[part], lane % LANES_PER_PART));
    });
  }

  private isPairable({ members }: Group): boolean {
    const [first, ...others] = members as readonly Reduce[];
    return this.operatorOf(first) === 'sum' && others.every((other) => other.as === first.as);
  }

  /** Each lane adds to a run of cells, two at a time. */
  private sumInPairs(members: readonly Reduce[]): void {
    const { lanes } = this.context;
    const addresses = laneAddresses(this.context, this.cellsOf(members[0]), 'write').map(({ base, offset }) => ({
      base: lanes.writer.let('i32', base),
      offset,
    }));
    for (const part of lanes.parts) {
      for (let at = 0; at + 1 < members.length; at += 2) {
        const [a, b] = [members[at], members[at + 1]].map(({ value }) => lanes.vector(value)[part]);
        const pairs = lanes.let([interleaveLow(a, b), interleaveHigh(a, b)]).flatMap((two) => [two, upperHalf(two)]);
        ofPart(addresses, part).forEach((first, lane) => {
          this.addPair(members[0], shifted(first, 8 * at), pairs[lane]);
        });
      }
    }
    if (members.length % 2 === 0) return;
    this.laneByLane(
      members.at(-1)!,
      addresses.map((first) => shifted(first, 8 * (members.length - 1))),
    );
  }

  /** Each lane adds to the cell after its neighbour's. */
  private sumAlongside(it: Reduce): void {
    const first = this.addressOf(it);
    const pairs = this.context.lanes.vector(it.value).flatMap((part) => [part, upperHalf(part)]);
    pairs.forEach((pair, at) => this.addPair(it, shifted(first, 16 * at), pair));
    this.context.note('reduced', it.array, 'contiguous');
  }

  /** Adds the two low lanes to two cells. */
  private addPair(it: Reduce, address: Address, pair: Expression): void {
    const sum = op('f64x2.add', access('v128.load', address), op(WIDEN_LOW[it.as], pair));
    this.context.lanes.writer.write(access('v128.store', address, sum));
  }

  private update(it: Reduce, { base, offset }: Address, double: Expression): void {
    const { writer } = this.context.lanes;
    const address = { base: writer.let('i32', base), offset };
    writer.write(access('f64.store', address, op(COMBINE[this.operatorOf(it)], access('f64.load', address), double)));
  }

  /** Whether it adds 1, and so seldom in one call that a lane's count fits in 32 bits. */
  private isCount(it: Reduce): boolean {
    const isIncrement = it.as !== 'f32' && this.context.lanes.known.constant(it.value) === 1;
    return isIncrement && this.operatorOf(it) === 'sum' && this.mostUpdates < 2 ** 31;
  }

  private neutral(it: Reduce): Expression {
    return this.context.lanes.splat(NEUTRAL_BITS[this.operatorOf(it) as Extreme][it.as]);
  }

  private operatorOf(it: Reduce): ReduceOperator {
    return this.context.program.arrays[it.array].reduce!;
  }

  private cellsOf(it: Reduce): Cells {
    return { base: this.context.workspace.baseOf(it.array), size: 8, index: it.index };
  }

  private addressOf(it: Reduce): Address {
    return firstAddress(this.context.lanes, this.cellsOf(it));
  }
}
