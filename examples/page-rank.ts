// PageRank over a sparse graph. Each page hands its rank to the pages that it links to, through `reduce`.
import { type Backend, kernel, parallelFor } from 'tandem-compute';

const backend = (process.argv[2] ?? 'auto') as Backend;

export const [pages, rounds, damping] = [5000, 20, 0.85];
export const linksOf = (page: number) =>
  Array.from({ length: 1 + (page % 5) }, (_, k) => (page * page + 7 * k) % pages);

// The links of page p are targets[starts[p]] up to targets[starts[p + 1]].
const lists = Array.from({ length: pages }, (_, page) => linksOf(page));
const targets = Uint32Array.from(lists.flat());
const starts = new Uint32Array(pages + 1);
lists.forEach((links, page) => (starts[page + 1] = starts[page] + links.length));

const handOn = kernel(
  (page: number, { ranks, next }: { ranks: Float32Array; next: Float32Array }) => {
    const share = (damping * ranks[page]) / (starts[page + 1] - starts[page]);
    for (let link = starts[page]; link < starts[page + 1]; link++) next[targets[link]] += share;
  },
  () => [starts, targets, damping],
);

export let ranks = new Float32Array(pages).fill(1 / pages);
let reason = '';
for (let round = 0; round < rounds; round++) {
  // A reduction adds to what the array holds.
  const next = new Float32Array(pages).fill((1 - damping) / pages);
  const task = parallelFor(0, pages, handOn, { args: { ranks, next }, reduce: { sum: [next] }, backend });
  await task;
  ranks = next;
  reason = task.report.reason;
}

const best = [...ranks.keys()].sort((a, b) => ranks[b] - ranks[a]).slice(0, 3);
console.log(`The best pages are ${best.join(', ')}`);
console.log(reason);
