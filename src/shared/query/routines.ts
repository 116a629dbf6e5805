import type { Routine } from '../schedule/routine.js';

/** The routines that queries run, by the name that a script job gives. Workers import this file. */
export const queryRoutines: Record<string, Routine> = {};
