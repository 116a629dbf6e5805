import type { Span } from '../kernel/arrays.js';

/** A set of integers, as sorted spans that do not touch. */
export class SpanSet {
  private readonly spans: Span[] = [];

  add({ from, to }: Span): void {
    if (from >= to) return;
    const { first, found } = this.meeting(from - 1, to + 1);
    const joined = { from: Math.min(from, found[0]?.from ?? from), to: Math.max(to, found.at(-1)?.to ?? to) };
    this.spans.splice(first, found.length, joined);
  }

  remove({ from, to }: Span): void {
    if (from >= to) return;
    const { first, found } = this.meeting(from, to);
    if (found.length === 0) return;
    const ends = [
      { from: found[0].from, to: from },
      { from: to, to: found.at(-1)!.to },
    ];
    this.spans.splice(first, found.length, ...ends.filter((end) => end.from < end.to));
  }

  /** The parts of `span` that are in the set. */
  within({ from, to }: Span): Span[] {
    if (from >= to) return [];
    return this.meeting(from, to).found.map((other) => ({
      from: Math.max(other.from, from),
      to: Math.min(other.to, to),
    }));
  }

  /** The parts of `span` that are not in the set. */
  gaps(span: Span): Span[] {
    const gaps: Span[] = [];
    let from = span.from;
    for (const other of this.within(span)) {
      if (other.from > from) gaps.push({ from, to: other.from });
      from = other.to;
    }
    if (from < span.to) gaps.push({ from, to: span.to });
    return gaps;
  }

  /** The spans that have a member from `from` up to `to`, by bisection: a set may have a span for each row of a table. */
  private meeting(from: number, to: number): { first: number; found: Span[] } {
    const { spans } = this;
    let first = 0;
    for (let beyond = spans.length; first < beyond;) {
      const middle = (first + beyond) >>> 1;
      if (spans[middle].to > from) beyond = middle;
      else first = middle + 1;
    }
    let end = first;
    while (end < spans.length && spans[end].from < to) end++;
    return { first, found: spans.slice(first, end) };
  }
}
