// npm run fuzz -- [--backend wasm|gpu|interpreter] [--seconds N] [--kernels N] [--seed N] [--failures N]
import { parseArgs } from 'node:util';
import { fuzz } from './fuzz.js';
import { closeTargets, TARGETS } from './targets.js';

/** Each batch has a seed of its own, so that a failure can be repeated without all that came before it. */
const BATCH = 250;

const option = (value) => ({ type: 'string', default: String(value) });
const { values } = parseArgs({
  options: {
    backend: option('wasm'),
    seconds: option(60),
    kernels: option(Infinity),
    seed: option(Math.floor(Math.random() * 1e9)),
    failures: option(1),
    shrink: option(20),
  },
});
const { backend, ...texts } = values;
const limits = Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, Number(text)]));
const malformed = Object.keys(limits).find((name) => !(limits[name] >= 0));
if (malformed || !Object.hasOwn(TARGETS, backend)) {
  console.error(
    malformed ? `--${malformed} takes a number.` : `--backend is one of ${Object.keys(TARGETS).join(', ')}.`,
  );
  process.exit(2);
}

const total = { kernels: 0, faulted: 0, iterationsCompared: 0, failures: 0 };
const deadline = performance.now() + 1000 * limits.seconds;
const goesOn = () => performance.now() < deadline && total.kernels < limits.kernels && total.failures < limits.failures;
for (let seed = limits.seed; goesOn(); seed++) {
  const { failure, ...tally } = await fuzz({
    backend,
    seed,
    kernels: Math.min(BATCH, limits.kernels - total.kernels),
    seconds: (deadline - performance.now()) / 1000,
    shrinkSeconds: limits.shrink,
  });
  for (const [name, count] of Object.entries(tally)) total[name] += count;
  if (!failure) continue;
  total.failures++;
  console.log(`--backend ${backend} --seed ${seed}: ${failure.message}\n${failure.cause?.stack ?? ''}\n`);
}
await closeTargets();
console.log(
  `${backend}, from seed ${limits.seed}: ${total.kernels} kernels, ${total.failures} wrong. ` +
    `${total.faulted} ended in a fault; of the rest, ${total.iterationsCompared} iterations were compared.`,
);
process.exitCode = total.failures > 0 ? 1 : 0;
