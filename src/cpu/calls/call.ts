import type { LentArray } from '../../shared/kernel/travel/parcel.js';
import type { Batch } from './batch.js';
import { CANCELED, faultOutcome } from './invocation.js';
import type { JointLoan } from './joint-loan.js';
import type { Outcome } from './messages.js';
import type { Model, Variant } from './model.js';
import type { Patches } from './patches.js';

/** One function to run on a worker, as the calling thread tracks it. */
export abstract class Call {
  readonly model: Model;
  readonly place: number;
  readonly arrays: readonly LentArray[];
  /** Where it is posted, until it ends or is taken back. */
  batch: Batch | undefined;
  position = 0;
  loan: JointLoan | undefined;
  outcome: Outcome | undefined;
  canceled: { readonly reason: unknown } | undefined;
  waitsForChildren = false;
  /** It was in a batch that could not be cloned, or that a worker died of, so it travels by itself. */
  suspect = false;
  /** Those that it started from its worker, and that have not ended. */
  children: Set<Call> | undefined;
  /** How many calls have ended under it. */
  descendants = 0;

  constructor(
    { model, place, arrays }: Omit<Variant, 'classes'>,
    private readonly parent?: Call,
  ) {
    this.model = model;
    this.place = place;
    this.arrays = arrays;
    if (parent) (parent.children ??= new Set()).add(this);
  }

  /** Called once, when nothing writes to its arrays any more and the caller has what was written. */
  protected abstract deliver(outcome: Outcome): void;

  conclude(outcome: Outcome, group?: object): void {
    this.outcome = outcome;
    // Children outlive a parent whose worker died.
    let call: Call | undefined = this.children?.size ? undefined : this.end(group);
    while (call?.outcome && call.children!.size === 0) call = call.end();
  }

  /** Returns the error of an array that the caller has detached meanwhile. */
  returnArrays(group?: object): unknown {
    const { loan } = this;
    this.loan = undefined;
    try {
      loan?.leave(group);
    } catch (error) {
      return error;
    }
  }

  private end(group?: object): Call | undefined {
    const error = this.loan && this.returnArrays(group);
    this.deliver(error ? faultOutcome(error) : this.outcome!);
    // Any outcome marks it as ended. A call that has grown old would keep its own alive, even as garbage.
    this.outcome = CANCELED;
    const { parent } = this;
    if (!parent) return undefined;
    parent.children!.delete(this);
    parent.descendants += this.descendants + 1;
    return parent;
  }
}

export function patchesOf(calls: readonly Call[]): Patches {
  const patches: unknown[] = [];
  let current: Model | undefined;
  for (const { model, place } of calls) {
    if (model !== current) patches.push((current = model).tape);
    model.copyChanges(place, patches);
  }
  return patches;
}
