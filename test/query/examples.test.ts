import { expect, test, vi } from 'vitest';

async function linesOf(name) {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  try {
    await import(`../../examples/queries/${name}.ts`);
    return log.mock.calls.join('\n').split('\n');
  } finally {
    log.mockRestore();
  }
}

test('sales by category', async () => {
  // Category c has 50,000 sales of c + 1 items, at a mean price of 998 + c cents.
  const line = (name, c) => `${name}: ${50_000 * (c + 1)} items for ${500 * (c + 1) * (998 + c)}.00`;
  expect(await linesOf('sales-by-category')).toEqual(['books', 'games', 'garden', 'music'].map(line).reverse());
});

test('trending hashtags', async () => {
  expect(await linesOf('trending-hashtags')).toEqual(['#simd 30000', '#webgpu 20000', '#wasm 10000']);
});

test('primes', async () => {
  const ending = ['148933 primes below two million', 'the count up to 10^15 was canceled'];
  expect(await linesOf('primes')).toEqual(['25%', '50%', '75%', '100%', ...ending]);
});

test('k-means as a query finds the centres of the rings, as the library does', async () => {
  expect(await linesOf('kmeans')).toEqual(['query:   0 0 10 4 20 8', 'library: 0 0 10 4 20 8']);
});

test('the ray tracer puts each row in its place', async () => {
  const rows = await linesOf('raytraced-rows');
  expect(rows.map((row) => row.length)).toEqual(Array(24).fill(72));
  expect(rows[0].trim()).toBe('');
  // Above the horizon, the larger sphere widens from row to row.
  const widths = rows.slice(5, 10).map((row) => row.slice(0, 42).trim().length);
  expect(widths).toEqual([...widths].sort((a, b) => a - b));
  expect(widths.at(-1)).toBeGreaterThan(20);
  expect(rows[23]).not.toContain(' ');
});
