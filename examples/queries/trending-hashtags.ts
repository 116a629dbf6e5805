// Trending hashtags in a stream of posts, with a custom operator: a function from one query to another.
import { parallel, type Query } from 'tandem-compute';

/** The `count` most frequent elements. Ties go to the one that appeared first. */
function mostFrequent<T extends string | number>(count: number) {
  return (query: Query<T>) =>
    query
      .aggregateBy((element) => element, { seed: () => 0, accumulate: (n) => n + 1, combine: (a, b) => a + b })
      .sortByDescending(({ value }) => value)
      .take(count);
}

async function* posts(): AsyncGenerator<string> {
  const texts = ['Shipping it #WebGPU #simd', 'Lunch', 'Four lanes at once #SIMD', '#wasm #simd #webgpu', 'Hi #monday'];
  for (let i = 0; i < 50_000; i++) yield texts[i % texts.length];
}

const trending = parallel(posts())
  .flatMap((post) => post.match(/#\w+/g) ?? [])
  .map((tag) => tag.toLowerCase())
  .pipe(mostFrequent(3));

for await (const { key, value } of trending) console.log(`${key} ${value}`);
