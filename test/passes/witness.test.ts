import { expect, test } from 'vitest';
import { KernelCompileError } from '../../src/shared/errors/index.js';
import { bindKernel } from '../../src/shared/kernel/front/bind.js';
import { kernelJob } from '../../src/shared/loops/jobs.js';
import { floats, integers } from './planned.js';

const argsFor = (w) => ({
  x: floats(w * w),
  data: floats(w * w),
  bits: integers(w * w),
  pixels: new Uint8ClampedArray(4 * w * w),
  n: w * w,
  w,
  k: 2,
  rate: 0.25,
});

/** A body with three parameters runs over a `w` by `w` grid, and the others over as many cells in a line. */
function plan(body, w, { from = 0, checked = true } = {}) {
  const dimensions = body.length - 1;
  const bound = bindKernel(body, { dimensions, args: argsFor(w), reduce: undefined });
  return kernelJob(bound, { from, to: dimensions === 1 ? w * w : w }, dimensions === 1 ? 1 : w, { checked }).plan;
}

/** The cells that one iteration touches when the body is called as JavaScript, with all data above 0.5. */
function touched(body, w, iteration) {
  const log = [];
  const args = argsFor(w);
  for (const name of ['x', 'data', 'bits', 'pixels']) {
    const get = (array, key) => (log.push(`read ${name}[${key}]`), array[key]);
    args[name] = new Proxy(args[name].fill(1), { get, set: (_, key) => log.push(`write ${name}[${key}]`) > 0 });
  }
  body(...iteration.match(/\d+/g).map(Number), args);
  return log;
}

const RACES = {
  'a bit mask': (i, { data, bits }) => {
    if (data[i] > 0.5) bits[i >> 5] |= 1 << (i & 31);
  },
  'counts by block': (i, { data, bits, rate }) => {
    if (data[i] > rate) bits[Math.floor(i / 8)]++;
  },
  'a bit mask of a grid': (c, r, { data, bits, w }) => {
    if (data[r * w + c] > 0.5) bits[r * w + (c >> 5)] |= 1 << (c & 31);
  },
  'a division by the first cell': (i, { x }) => {
    x[i] /= x[0];
  },
  'a product with a cell further on': (i, { x, k }) => {
    x[i] *= x[k + 9];
  },
  'a reversal': (i, { x }) => {
    x[i] = x[x.length - 1 - i];
  },
  'swaps over the whole range': (i, { x, n }) => {
    const kept = x[i];
    x[i] = x[n - 1 - i];
    x[n - 1 - i] = kept;
  },
  'a rotation': (i, { x }) => {
    x[i] = x[(i + 1) % x.length];
  },
  'a blur with clamped edges': (i, { x, n }) => {
    x[i] = (x[Math.max(i - 1, 0)] + x[Math.min(i + 1, n - 1)]) / 2;
  },
  'a heat step inside a guard': (i, { x, n, rate }) => {
    if (i > 0 && i < n - 1) x[i] += rate * (x[i - 1] + x[i + 1] - 2 * x[i]);
  },
  'a transposition': (c, r, { x, w }) => {
    x[r * w + c] = x[c * w + r];
  },
  'a mirror by swaps over whole rows': (c, r, { x, w }) => {
    [x[r * w + c], x[r * w + w - 1 - c]] = [x[r * w + w - 1 - c], x[r * w + c]];
  },
  'the Game of Life over a line of cells, with edges': (i, { bits, w }) => {
    const [r, c] = [Math.floor(i / w), i % w];
    let around = 0;
    for (let y = Math.max(r - 1, 0); y <= Math.min(r + 1, w - 1); y++) {
      for (let x = c - 1; x <= c + 1; x++) {
        if (x < 0 || x >= w || (x === c && y === r)) continue;
        if (bits[y * w + x]) around++;
      }
    }
    bits[i] = bits[i] ? +(around === 2 || around === 3) : +(around === 3);
  },
  'bodies that move while others look': (i, { x, n, rate }) => {
    let pull = 0;
    for (let j = 0; j < n; j++) pull += Math.sin(x[j] - x[i]);
    x[i] += rate * pull;
  },
  'a blur along rows': (c, r, { x, w }) => {
    x[r * w + c] = (x[r * w + Math.max(c - 1, 0)] + x[r * w + Math.min(c + 1, w - 1)]) / 2;
  },
  'a wide blur of pixels': (c, r, { pixels, w }) => {
    let sum = 0;
    for (let dr = -3; dr <= 3; dr++) {
      for (let dc = -3; dc <= 3; dc++) {
        sum += pixels[4 * (Math.min(Math.max(r + dr, 0), w - 1) * w + Math.min(Math.max(c + dc, 0), w - 1))];
      }
    }
    pixels[4 * (r * w + c)] = sum / 49;
  },
  'the Game of Life': (c, r, { bits, w }) => {
    let around = 0;
    for (let dr = -1; dr <= 1; dr++) {
      for (let dc = -1; dc <= 1; dc++) {
        if (dr !== 0 || dc !== 0) around += bits[((r + dr + w) % w) * w + ((c + dc + w) % w)];
      }
    }
    bits[r * w + c] = around === 3 || (around === 2 && bits[r * w + c] === 1) ? 1 : 0;
  },
  'a rule with a store in each branch': (i, { bits, n }) => {
    if (bits[(i + 1) % n] + bits[(i + n - 1) % n] === 1) bits[i] = 1;
    else bits[i] = 0;
  },
};

test.each(Object.entries(RACES))('refuses %s, and names two iterations that do meet', (_, body) => {
  for (const w of [4, 37, 500]) {
    let error;
    try {
      plan(body, w);
    } catch (thrown) {
      error = thrown;
    }
    expect(error).toBeInstanceOf(KernelCompileError);
    const [cell] = error.message.match(/\w+\[\d+\]/);
    const [reader, writer] = error.message.replace(cell, '').match(/\(\d+, \d+\)|\d+/g);
    expect(reader).not.toBe(writer);
    expect(touched(body, w, reader)).toContain(`read ${cell}`);
    expect(touched(body, w, writer)).toContain(`write ${cell}`);
  }
});

const CORRECT = {
  'a bitonic step': (i, { x, n, k }) => {
    const other = i & k ? i - k : i + k;
    if (other >= n) return;
    const [a, b] = [x[i], x[other]];
    if (a > b === ((i & (2 * k)) === 0) && other > i) [x[i], x[other]] = [b, a];
  },
  'butterflies whose idle half also loads': (i, { x, n, k }) => {
    const other = i & k ? i - k : i + k;
    if (other >= n) return;
    const [a, b] = [x[i], x[other]];
    if (i & k) return;
    x[i] = a + b;
    x[other] = a - b;
  },
  'a red sweep that sets its boundary again': (c, r, { x, w, rate }) => {
    const at = r * w + c;
    if (c === 0 || r === 0 || c === w - 1 || r === w - 1) x[at] = rate;
    else if ((c + r) % 2 === 0) x[at] = (x[at - 1] + x[at + 1] + x[at - w] + x[at + w]) / 4;
  },
  'a red sweep that stores the black cells back': (i, { x, n }) => {
    const mean = (x[Math.max(i - 1, 0)] + x[Math.min(i + 1, n - 1)]) / 2;
    x[i] = i & 1 ? mean : x[i];
  },
  'a red sweep by a factor': (i, { x, n }) => {
    x[i] += (i & 1) * (x[Math.max(i - 1, 0)] - x[Math.min(i + 1, n - 1)]);
  },
  'a sweep by a mask': (i, { x, data, n }) => {
    x[i] += data[i] * (x[Math.max(i - 1, 0)] - x[Math.min(i + 1, n - 1)]);
  },
  'a sweep by colours in the data': (i, { x, bits, n, k }) => {
    if (bits[i] === k) x[i] = x[(i + 1) % n] + x[(i + n - 1) % n];
  },
  'a level of a search': (i, { bits, n, k }) => {
    const isNext = bits[(i + 1) % n] === k || bits[(i + n - 1) % n] === k;
    bits[i] = isNext && bits[i] < 0 ? k + 1 : bits[i];
  },
  'Floyd-Warshall by a minimum': (c, r, { x, w, k }) => {
    x[r * w + c] = Math.min(x[r * w + c], x[r * w + k] + x[k * w + c]);
  },
  'Floyd-Warshall by a guard, a row at a time': (i, { x, w, k }) => {
    for (let j = 0; j < w && i < w; j++) {
      const through = x[i * w + k] + x[k * w + j];
      if (through < x[i * w + j]) x[i * w + j] = through;
    }
  },
  'a transitive closure': (c, r, { bits, w, k }) => {
    bits[r * w + c] = bits[r * w + c] || (bits[r * w + k] && bits[k * w + c]) ? 1 : 0;
  },
  'a count of paths': (c, r, { bits, w, k }) => {
    bits[r * w + c] += bits[r * w + k] * bits[k * w + c];
  },
  'Gaussian elimination': (i, { x, w, k }) => {
    if (i <= k || i >= w) return;
    const factor = x[i * w + k] / x[k * w + k];
    for (let j = k; j < w; j++) x[i * w + j] -= factor * x[k * w + j];
  },
  'elimination with a zero factor for the pivot row': (c, r, { x, data, w, k }) => {
    x[r * w + c] -= data[r] * x[k * w + c];
  },
  'a row of a table from the row before': (i, { x, w, k }) => {
    if (i < w) x[k * w + i] = x[(k - 1) * w + i] + x[(k - 1) * w + Math.max(i - 1, 0)];
  },
  'swaps over half the range': (i, { x, n }) => {
    if (i < n / 2) [x[i], x[n - 1 - i]] = [x[n - 1 - i], x[i]];
  },
  'a search of a stretch that ends early': (i, { x, data }) => {
    for (let j = 0; j < 9; j++) {
      if (j === 4 && i > 0) break;
      if (j === 8) data[i] = x[0];
    }
    x[i] += 1;
  },
  'the channels of a pixel': (c, r, { pixels, w }) => {
    const at = 4 * (r * w + c);
    pixels[at] = pixels[at + 1] = pixels[at + 2] = (pixels[at] + pixels[at + 1] + pixels[at + 2]) / 3;
  },
  'a broadcast of the first cell': (i, { x }) => {
    x[i] = x[0];
  },
  'edges copied from within': (i, { pixels, n }) => {
    pixels[i] = pixels[Math.min(Math.max(i, 1), n - 2)];
  },
  'one flag for a block': (i, { data, bits }) => {
    if (data[i] > 0.5) bits[i >> 5] |= 4;
  },
  'an update by the first of a block': (i, { data, bits }) => {
    const value = data[i];
    if (value > 0.5 && i % 32 === 0) bits[i >> 5]++;
  },
  'an update by the one that the data picks': (i, { x, bits }) => {
    if ((i & 31) === bits[i >> 5]) x[i >> 5] += 1;
  },
  'a step of a tree sum whose stride is in an array': (i, { x, bits }) => {
    if (i % bits[1] < 1) x[i >> 1] += 1;
  },
};

test.each(Object.entries(CORRECT))('allows %s', (_, body) => {
  for (const w of [3, 4, 5, 37, 500]) expect(() => plan(body, w)).not.toThrow();
});

test('goes by the range of each launch, and lets checked: false pass', () => {
  const body = RACES['a division by the first cell'];
  expect(() => plan(body, 9, { from: 1 })).not.toThrow();
  for (let attempt = 0; attempt < 50; attempt++) {
    expect(() => plan(body, 9)).toThrow(/reads args.x\[0\], which iteration 0 writes .* second array/);
  }
  expect(() => plan(body, 9, { checked: false })).not.toThrow();
});
