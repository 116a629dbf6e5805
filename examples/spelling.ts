// The edit distance from a misspelt word to every word of a dictionary. Each iteration has a scratch array of its own.
import { type Backend, kernel, parallelFor } from 'tandem-compute';

const backend = (process.argv[2] ?? 'auto') as Backend;

const syllables = ['par', 'al', 'lel', 'ker', 'nel', 'tan', 'dem', 'vec', 'tor', 'i', 'sm', ''];
export const words = syllables.flatMap((a) => syllables.flatMap((b) => syllables.map((c) => a + b + c)));
export const misspelt = 'parallell';

// Kernels have no strings, so the words travel as bytes, end to end.
const encoder = new TextEncoder();
const letters = encoder.encode(words.join(''));
const starts = new Int32Array(words.length + 1);
words.forEach((word, i) => (starts[i + 1] = starts[i] + word.length));

export const distances = new Uint8Array(words.length);

const measure = kernel(
  (i: number, { query }: { query: Uint8Array }) => {
    const row = new Int32Array(query.length + 1);
    for (let k = 0; k < row.length; k++) row[k] = k;
    for (let at = starts[i]; at < starts[i + 1]; at++) {
      let diagonal = row[0]++;
      for (let k = 1; k < row.length; k++) {
        const replace = diagonal + (letters[at] === query[k - 1] ? 0 : 1);
        diagonal = row[k];
        row[k] = Math.min(replace, row[k] + 1, row[k - 1] + 1);
      }
    }
    distances[i] = row[query.length];
  },
  () => [letters, starts, distances],
);

const task = parallelFor(0, words.length, measure, { args: { query: encoder.encode(misspelt) }, backend });
await task;

console.log(`Did you mean "${words[distances.indexOf(Math.min(...distances))]}"?`);
console.log(task.report.reason);
