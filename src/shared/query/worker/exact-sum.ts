/**
 * A sum with no rounding until it is read, so that it is the same however its terms are split or ordered.
 * It is kept as doubles whose bits do not overlap, smallest first (Shewchuk's expansion).
 */
export class ExactSum {
  private readonly parts: number[] = [];
  /** The sum of the infinities and NaNs, which takes over once there is one. */
  private beyond = 0;

  add(term: number): void {
    const { parts } = this;
    let kept = 0;
    for (let i = 0; i < parts.length && Number.isFinite(term); i++) {
      const sum = term + parts[i];
      const error = roundingError(term, parts[i], sum);
      if (error) parts[kept++] = error;
      term = sum;
    }
    if (Number.isFinite(term)) parts[kept++] = term;
    else this.beyond += term;
    // Setting the length is slow even where it stays as it is.
    while (parts.length > kept) parts.pop();
  }

  /** Numbers whose exact sum is this sum. */
  terms(): number[] {
    return this.beyond === 0 ? [...this.parts] : [this.beyond];
  }

  /** The nearest double. */
  value(): number {
    if (this.beyond !== 0) return this.beyond;
    const { parts } = this;
    let sum = 0;
    for (let i = parts.length - 1; i >= 0; i--) {
      const before = sum;
      sum += parts[i];
      const error = roundingError(before, parts[i], sum);
      if (error === 0) continue;
      // What looked like a tie is none if the smaller parts lean the same way as the error.
      const leans = i > 0 && Math.sign(parts[i - 1]) === Math.sign(error);
      return leans && sum + 2 * error - sum === 2 * error ? sum + 2 * error : sum;
    }
    return sum;
  }
}

/** Exactly what was lost when `a + b` was rounded to `sum` (Knuth's two-sum). NaN if `sum` is not finite. */
export function roundingError(a: number, b: number, sum: number): number {
  const fromB = sum - a;
  return a - (sum - fromB) + (b - fromB);
}
