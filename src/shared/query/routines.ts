import type { Routine } from '../schedule/routine.js';
import { radixRoutine } from './numeric/radix/routine.js';
import { passRoutine } from './worker/pass-routine.js';
import { sortRoutine } from './worker/sort-routine.js';

/** The routines that queries run, by the name that a script job gives. Workers import this file. */
export const queryRoutines: Record<string, Routine> = {
  'query.pass': passRoutine,
  'query.sort': sortRoutine,
  'query.radix': radixRoutine,
};
