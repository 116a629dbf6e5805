// Counting primes with a progress line, then cancelling a count that would take years.
import { parallel } from 'tandem-compute';

function isPrime(n: number): boolean {
  for (let divisor = 2; divisor * divisor <= n; divisor++) if (n % divisor === 0) return false;
  return n > 1;
}

let shown = 0;
const count = await parallel
  .range(0, 2_000_000, {
    onProgress(done, total) {
      while (shown + 25 <= (100 * done) / total) console.log(`${(shown += 25)}%`);
    },
  })
  .filter(isPrime)
  .count();
console.log(`${count} primes below two million`);

const signal = AbortSignal.timeout(200);
const hopeless = parallel.range(0, 1e15, { signal }).filter(isPrime).count();
try {
  await hopeless;
} catch (error) {
  if (error !== signal.reason) throw error;
  console.log(`the count up to 10^15 was ${hopeless.status}`);
}
