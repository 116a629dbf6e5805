import type { Span } from '../kernel/arrays.js';

/** A set of integers, as sorted spans that do not touch. */
export class SpanSet {
  private spans: Span[] = [];

  add(span: Span): void {
    if (span.from >= span.to) return;
    let { from, to } = span;
    const before: Span[] = [];
    const after: Span[] = [];
    for (const other of this.spans) {
      if (other.to < from) before.push(other);
      else if (other.from > to) after.push(other);
      else {
        from = Math.min(from, other.from);
        to = Math.max(to, other.to);
      }
    }
    this.spans = [...before, { from, to }, ...after];
  }

  remove({ from, to }: Span): void {
    if (from >= to) return;
    const kept: Span[] = [];
    for (const other of this.spans) {
      if (other.from < from) kept.push({ from: other.from, to: Math.min(other.to, from) });
      if (other.to > to) kept.push({ from: Math.max(other.from, to), to: other.to });
    }
    this.spans = kept;
  }

  /** The parts of `span` that are in the set. */
  within(span: Span): Span[] {
    return this.spans
      .map((other) => ({ from: Math.max(other.from, span.from), to: Math.min(other.to, span.to) }))
      .filter((part) => part.from < part.to);
  }

  /** The parts of `span` that are not in the set. */
  gaps(span: Span): Span[] {
    const gaps: Span[] = [];
    let from = span.from;
    for (const other of this.spans) {
      if (other.from >= span.to) break;
      if (other.from > from) gaps.push({ from, to: other.from });
      from = Math.max(from, other.to);
    }
    if (from < span.to) gaps.push({ from, to: span.to });
    return gaps;
  }
}
