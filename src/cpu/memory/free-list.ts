interface Gap {
  from: number;
  to: number;
}

/** Hands out ranges of addresses, lowest first, so that the memory behind them grows only when it must. */
export class FreeList {
  /** Sorted, and never touching. */
  private readonly gaps: Gap[];

  constructor(from: number, to: number) {
    this.gaps = [{ from, to }];
  }

  /** Undefined if no gap is large enough. */
  take(size: number): number | undefined {
    const { gaps } = this;
    for (let at = 0; at < gaps.length; at++) {
      const gap = gaps[at];
      const { from } = gap;
      if (gap.to - from < size) continue;
      gap.from += size;
      if (gap.from === gap.to) gaps.splice(at, 1);
      return from;
    }
    return undefined;
  }

  give(from: number, size: number): void {
    const { gaps } = this;
    const to = from + size;
    let at = 0;
    while (at < gaps.length && gaps[at].to < from) at++;
    const gap = gaps[at];
    if (gap?.from === to) gap.from = from;
    else if (gap?.to !== from) gaps.splice(at, 0, { from, to });
    else if (gaps[at + 1]?.from === to) gap.to = gaps.splice(at + 1, 1)[0].to;
    else gap.to = to;
  }
}
