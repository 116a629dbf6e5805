import type { Task } from '../task/task.js';

/** A task's place in `LiveTasks`. Its operation is that place, which saves an object for each task. */
export class LiveEntry {
  task: Task | undefined;
  earlier: LiveEntry | undefined;
  later: LiveEntry | undefined;
}

/** Tasks in the order they started. It is a linked list, as a large Set costs more to change than a task to run. */
export class LiveTasks {
  /** The list is a ring, which passes through this entry. */
  private readonly anchor = new LiveEntry();

  constructor() {
    this.anchor.earlier = this.anchor.later = this.anchor;
  }

  add(entry: LiveEntry, task: Task): void {
    const last = this.anchor.earlier!;
    entry.task = task;
    entry.earlier = last;
    entry.later = this.anchor;
    last.later = this.anchor.earlier = entry;
  }

  /** Does nothing for an entry that is not in the list. */
  delete(entry: LiveEntry): void {
    const { earlier, later } = entry;
    if (!earlier || !later) return;
    earlier.later = later;
    later.earlier = earlier;
    entry.task = entry.earlier = entry.later = undefined;
  }

  /** A copy, which stays as it is while tasks start and end. */
  list(): Task[] {
    const tasks: Task[] = [];
    for (let entry = this.anchor.later!; entry.task; entry = entry.later!) tasks.push(entry.task);
    return tasks;
  }
}
