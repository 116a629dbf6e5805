/** What one branch learnt or forgot. */
export type Changes = Map<number, number | undefined>;

/** A table of numbered slots that can be wound back, for passes that follow a program's branches. */
export class Knowledge {
  private readonly slots = new Map<number, number | undefined>();
  private readonly changedSlots: number[] = [];
  private readonly oldContents: (number | undefined)[] = [];

  get(slot: number): number | undefined {
    return this.slots.get(slot);
  }

  set(slot: number, content: number | undefined): void {
    this.changedSlots.push(slot);
    this.oldContents.push(this.slots.get(slot));
    this.slots.set(slot, content);
  }

  /** Runs `explore`, undoes what it changed, and returns those changes. */
  branch(explore: () => void): Changes {
    const mark = this.changedSlots.length;
    explore();
    const changes: Changes = new Map();
    while (this.changedSlots.length > mark) {
      const slot = this.changedSlots.pop()!;
      if (!changes.has(slot)) changes.set(slot, this.slots.get(slot));
      this.slots.set(slot, this.oldContents.pop());
    }
    return changes;
  }

  adopt(changes: Changes): void {
    changes.forEach((content, slot) => this.set(slot, content));
  }

  forget(slots: Iterable<number>): void {
    for (const slot of slots) if (this.get(slot) !== undefined) this.set(slot, undefined);
  }

  /** Keeps what two branches agree on. */
  merge(a: Changes, b: Changes): void {
    for (const slot of new Set([...a.keys(), ...b.keys()])) {
      const before = this.get(slot);
      const content = a.has(slot) ? a.get(slot) : before;
      const merged = content === (b.has(slot) ? b.get(slot) : before) ? content : undefined;
      if (merged !== before) this.set(slot, merged);
    }
  }
}
