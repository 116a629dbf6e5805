import { Task, type Options } from 'tandem-compute';
import { checkFields } from './checks.js';

/** The workload's task takes these, and hands them down to its loops. */
const TASK_OPTIONS = [
  'backend',
  'precision',
  'degree',
  'partitioner',
  'force',
  'checked',
  'runtime',
  'signal',
  'parent',
  'scheduler',
] as const satisfies (keyof Options)[];

/** Runs loops with `task` as their parent. */
type Work<T> = (task: Task) => Promise<T>;

/**
 * Runs a workload as one task, whose report covers all of its loops. `prepare` reads the input at once, as a loop
 * reads its `args`; what it throws faults the task.
 */
export function startWorkload<T>(
  name: string,
  options: Options,
  ownOptions: readonly string[],
  prepare: () => Work<T>,
): Task<Awaited<T>> {
  let work: Work<T>;
  try {
    checkFields(`the options of ${name}`, options, [...ownOptions, 'onProgress', ...TASK_OPTIONS]);
    work = prepare();
  } catch (error) {
    work = () => Promise.reject(error);
  }
  return Task.local(work, Object.fromEntries(TASK_OPTIONS.map((option) => [option, options?.[option]])));
}
