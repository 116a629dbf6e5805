const LISTED = 5;
const QUOTED_LENGTH = 40;

export const count = (n: number, noun: string) => `${n.toLocaleString('en-US')} ${noun}${n === 1 ? '' : 's'}`;

/** Text from a file, made safe for a terminal and kept to one line. */
export const printable = (text: string) => text.replace(/[\p{Cc}\u2028\u2029\ufffe\uffff]+/gu, ' ').trim();

export function quote(text: string): string {
  const shown = printable(text);
  return `"${shown.length > QUOTED_LENGTH ? `${shown.slice(0, QUOTED_LENGTH)}…` : shown}"`;
}

/** The first few of `total` items. */
export function some(items: readonly (string | number)[], total = items.length, most = LISTED): string {
  const shown = items.slice(0, most);
  return shown.join(', ') + (total > shown.length ? ` and ${(total - shown.length).toLocaleString('en-US')} more` : '');
}

/** Counts lines or rows, and remembers the first few for a note. */
export class Tally {
  total = 0;
  readonly #first: number[] = [];

  add(place: number): void {
    if (this.total++ < LISTED) this.#first.push(place);
  }

  /** As in "lines 3, 9". */
  list(noun: string): string {
    return `${noun}${this.total === 1 ? '' : 's'} ${some(this.#first, this.total)}`;
  }
}
