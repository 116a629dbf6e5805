/** A thrown value in a few words. Never throws, whatever it is given. */
export function describeThrown(thrown: unknown): string {
  try {
    return thrown instanceof Error ? thrown.message : String(thrown);
  } catch {
    return 'a value that has no text';
  }
}

/** Nested aggregates quote each other, so a quotation has to be bounded. */
const LONGEST_QUOTATION = 500;

/** One error for many, whose message quotes the first. `what` names one of the things that failed. */
export function gatherFaults(errors: readonly unknown[], what: string): AggregateError {
  const first = describeThrown(errors[0]).slice(0, LONGEST_QUOTATION);
  const summary = errors.length === 1 ? `1 ${what} failed` : `${errors.length} ${what}s failed; the first`;
  return new AggregateError(errors, `${summary}: ${first}`);
}
