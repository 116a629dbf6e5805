/** Up to this many strings, comparing them is quicker than counting their characters. */
const LONGEST_INSERTION_SORT = 12;
const DIGITS = 256;

/** Places `from` to `to` of the order, whose strings agree in their first `depth` code units. */
type Run = readonly [from: number, to: number, depth: number];

/**
 * A stable radix sort from the first character on, into the order of `<`. It reads each character about once, where
 * a sort by comparison reads the common start of two strings again and again.
 */
export class StringSort {
  private readonly runs: Run[] = [];
  /** For each place of the run at hand, its code unit plus one, or 0 past the end. Negated if descending. */
  private readonly codes: Int32Array;
  private readonly spare: Uint32Array;
  private readonly starts = new Uint32Array(DIGITS + 1);

  /** `order` holds positions in `keys`, and is what gets sorted. */
  constructor(
    private readonly keys: readonly string[],
    private readonly descending: boolean,
    private readonly order: Uint32Array,
  ) {
    this.codes = new Int32Array(order.length);
    this.spare = new Uint32Array(order.length);
  }

  sort(): void {
    this.add(0, this.order.length, 0);
    for (let run; (run = this.runs.pop());) this.split(run);
  }

  private add(from: number, to: number, depth: number): void {
    if (to - from > LONGEST_INSERTION_SORT) this.runs.push([from, to, depth]);
    else this.insertionSort(from, to);
  }

  private split([from, to, depth]: Run): void {
    const { keys, order, codes, starts } = this;
    const sign = this.descending ? -1 : 1;
    let lowest = 2 ** 17;
    let highest = -lowest;
    for (let i = from; i < to; i++) {
      const key = keys[order[i]];
      const code = (codes[i] = depth < key.length ? sign * (key.charCodeAt(depth) + 1) : 0);
      lowest = Math.min(lowest, code);
      highest = Math.max(highest, code);
    }
    // Codes too far apart for one pass share digits, and are told apart by another pass at the same depth.
    let shift = 0;
    while ((highest - lowest) >> shift >= DIGITS) shift++;
    const digits = ((highest - lowest) >> shift) + 1;
    if (digits === 1) return lowest === 0 ? undefined : this.add(from, to, depth + 1);
    this.deal(from, to, lowest, shift, digits);
    for (let digit = 0, start = from; digit < digits; start = starts[digit++]) {
      const haveEnded = shift === 0 && lowest + digit === 0;
      if (starts[digit] - start > 1 && !haveEnded) this.add(start, starts[digit], shift === 0 ? depth + 1 : depth);
    }
  }

  /** A counting sort by digit, which leaves the end of each digit's places in `starts`. */
  private deal(from: number, to: number, lowest: number, shift: number, digits: number): void {
    const { order, codes, spare, starts } = this;
    starts.fill(0, 1, digits + 1)[0] = from;
    for (let i = from; i < to; i++) starts[((codes[i] - lowest) >> shift) + 1]++;
    for (let digit = 1; digit < digits; digit++) starts[digit] += starts[digit - 1];
    for (let i = from; i < to; i++) spare[starts[(codes[i] - lowest) >> shift]++] = order[i];
    for (let i = from; i < to; i++) order[i] = spare[i];
  }

  private insertionSort(from: number, to: number): void {
    const { keys, order, descending } = this;
    for (let i = from + 1; i < to; i++) {
      const position = order[i];
      const key = keys[position];
      let place = i;
      for (; place > from && (descending ? key > keys[order[place - 1]] : key < keys[order[place - 1]]); place--) {
        order[place] = order[place - 1];
      }
      order[place] = position;
    }
  }
}
