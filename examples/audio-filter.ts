// A low-pass filter that takes a whistle out of 16-bit audio. The body is a plain function, which `precision` compiles.
import { type Backend, parallelFor } from 'tandem-compute';

const backend = (process.argv[2] ?? 'auto') as Backend;

const sampleRate = 48_000;
const tone = (hertz: number, i: number) => Math.sin((2 * Math.PI * hertz * i) / sampleRate);
export const noisy = Int16Array.from(
  { length: 2 * sampleRate },
  (_, i) => 12_000 * tone(440, i) + 8000 * tone(9000, i),
);

// A Hann window, scaled to add up to one.
export const taps = Float32Array.from({ length: 31 }, (_, k) => Math.sin((Math.PI * (k + 1)) / 32) ** 2 / 16);
export const clean = new Int16Array(noisy.length);

const task = parallelFor(
  0,
  noisy.length,
  (i, { input, output, taps }) => {
    let sum = 0;
    for (let k = 0; k < taps.length && k <= i; k++) sum += taps[k] * input[i - k];
    output[i] = Math.max(-32768, Math.min(32767, Math.round(sum)));
  },
  { args: { input: noisy, output: clean, taps }, precision: 'f32', backend },
);
await task;

const peak = (samples: Int16Array) => samples.reduce((most, sample) => Math.max(most, sample));
console.log(`The peak fell from ${peak(noisy)} to ${peak(clean)}`);
console.log(task.report.reason);
