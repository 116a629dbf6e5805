import { Task, type LoopOptions } from 'tandem-compute';
import { checkFields } from './checks.js';

const LOOP_OPTIONS = ['backend', 'precision', 'degree', 'partitioner', 'force', 'runtime', 'checked'] as const;
const TASK_OPTIONS = ['signal', 'parent', 'scheduler'] as const;

/** The options of every operation, as a workload takes them. */
export type WorkloadOptions = Pick<
  LoopOptions,
  (typeof LOOP_OPTIONS)[number] | (typeof TASK_OPTIONS)[number] | 'onProgress'
>;

/** What a workload passes to each of its loops, which attaches them to its task. */
export type Attachment = Pick<LoopOptions, (typeof LOOP_OPTIONS)[number] | 'parent'>;

type Work<T> = (attachment: Attachment, signal: AbortSignal) => Promise<T>;

/**
 * Runs a workload as one task, whose report covers all of its loops. `prepare` reads the input at once, as a loop
 * reads its `args`; what it throws faults the task.
 */
export function startWorkload<T>(
  name: string,
  options: WorkloadOptions,
  ownOptions: readonly string[],
  prepare: () => Work<T>,
): Task<Awaited<T>> {
  let work: Work<T>;
  try {
    checkFields(`the options of ${name}`, options, [...ownOptions, 'onProgress', ...LOOP_OPTIONS, ...TASK_OPTIONS]);
    work = prepare();
  } catch (error) {
    work = () => Promise.reject(error);
  }
  const loopOptions = pick(options, LOOP_OPTIONS);
  return Task.local((task) => work({ ...loopOptions, parent: task }, task.signal), pick(options, TASK_OPTIONS));
}

function pick<Key extends keyof WorkloadOptions>(options: WorkloadOptions | undefined, keys: readonly Key[]) {
  const given = keys.map((key) => [key, options?.[key]]).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given) as Pick<WorkloadOptions, Key>;
}
