import type { LentArray } from '../../shared/kernel/travel/parcel.js';
import { lend, type Loan } from '../memory/loan.js';

/** One loan for a run of calls over the same arrays, since taking or settling a loan reads every byte of them. */
export class JointLoan {
  readonly loan: Loan;
  private users = 0;
  private syncedFor: object | undefined;

  constructor(
    private readonly arrays: readonly LentArray[],
    sharedMemory: boolean,
  ) {
    this.loan = lend(arrays, sharedMemory);
  }

  covers(arrays: readonly LentArray[]): boolean {
    return arrays.length === this.arrays.length && arrays.every((array, index) => array === this.arrays[index]);
  }

  join(): this {
    this.users++;
    return this;
  }

  /** Gives the caller what was written. Calls that had all ended before the first of them left name one `group`. */
  leave(group?: object): void {
    if (--this.users === 0) this.loan.release();
    else if (!group || this.syncedFor !== group) this.loan.sync();
    this.syncedFor = group;
  }
}
