import { findGpu } from '../../src/gpu/node/find-gpu.js';
import { gpuCounters } from '../../src/gpu/counters.js';
import { createGpuSource } from '../../src/gpu/source.js';
import { arrayTypeOf, ARRAY_TYPES } from '../../src/shared/kernel/arrays.js';
import { CodeBuilder } from '../../src/shared/kernel/ir/builder.js';
import { ResidentArray } from '../../src/shared/schedule/resident-array.js';

export const READ = { reads: true, writes: false, window: undefined, writesEveryCell: false };
export const ANYWHERE = { ...READ, writes: true };
export const REDUCED = { ...READ, reads: false };
export const OWN_CELL = { stride: 1, low: 0, high: 0 };
export const READ_OWN = { ...READ, window: OWN_CELL };
export const UPDATE_OWN = { ...ANYWHERE, window: OWN_CELL };
export const FILL_OWN = { reads: false, writes: true, window: OWN_CELL, writesEveryCell: true };

export const source = createGpuSource({ findGpu });

/** A GPU that claims lower limits than it has, so that small arrays pass them. */
export async function deviceWithLimits(limits) {
  const device = await (await (await findGpu()).requestAdapter()).requestDevice();
  const names = ['maxBufferSize', 'maxStorageBufferBindingSize', 'maxStorageBuffersPerShaderStage'];
  const real = Object.fromEntries([...names, 'maxComputeWorkgroupStorageSize'].map((it) => [it, device.limits[it]]));
  Object.defineProperty(device, 'limits', { value: { ...real, ...limits } });
  return createGpuSource({ findGpu, device }).acquire();
}

/** Builds a kernel's IR by hand. */
export class Kernel extends CodeBuilder {
  int = (value) => this.constant('i32', value);
  float = (value) => this.constant('f32', value);
  index = (axis = 0) => this.define('i32', (result) => ({ kind: 'index', result, axis }));
  scalar = (scalar, type = 'i32') => this.define(type, (result) => ({ kind: 'scalar', result, scalar }));
  store = (array, index, value, site) => this.emit({ kind: 'store', array, index, value, site });
  reduce = (array, index, value, as) => this.emit({ kind: 'reduce', array, index, value, as });
  leave = (label) => this.emit({ kind: 'break', label });

  load(array, index, site) {
    const type = this.arrays[array].type === 'Float32Array' ? 'f32' : 'i32';
    return this.define(type, (result) => ({ kind: 'load', result, array, index, site }));
  }

  when(condition, then, otherwise = () => {}) {
    this.emit({ kind: 'if', condition, then: this.nested(then), else: this.nested(otherwise) });
  }

  labelled(kind, fill) {
    const label = this.newLabel();
    this.emit({ kind, label, body: this.nested(() => fill(label)) });
  }

  count(from, to, step, fill) {
    const [label, counter] = [this.newLabel(), this.newValue('i32')];
    this.emit({ kind: 'for', label, counter, from, to, step, body: this.nested(() => fill(counter, label)) });
  }
}

const SITES = Array.from({ length: 300 }, (_, site) => ({
  kind: 'bounds',
  errorName: 'RangeError',
  message: `site ${site} saw {detail}`,
}));

/** `arrays` holds `[data, use, reduce?]`, and `scalars` holds `[type, value]`. */
export function makeJob(options, build) {
  const { arrays, n, from = 0, width = 1, scalars = [], blockSize = 1, locals = [], foreign = [] } = options;
  const { unsplittable, unbounded = false, cost = 10 } = options;
  const code = new Kernel();
  code.arrays = arrays.map(([data, , reduce], at) => ({ name: `a${at}`, type: arrayTypeOf(data), reduce }));
  build(code);
  const { values, variables, body } = code;
  const program = {
    ...{ values, variables, body, name: 'test', dimensions: 'width' in options ? 2 : 1, arrays: code.arrays },
    ...{ scalars: scalars.map(([type]) => ({ name: 's', type })), locals, sites: SITES, foreign },
  };
  const steps = { from, to: from + n };
  const lengths = arrays.map(([data]) => data.length);
  return {
    ...{ kind: 'kernel', name: 'test', steps, width, blockSize, partitioner: 'dynamic', original: program },
    arrays: arrays.map(([data, use, reduce]) => ({ data, use, reduce, contended: false })),
    plan: { program, uses: arrays.map(([, use]) => use), unsplittable, unbounded, cost },
    shape: { steps, width, scalars: scalars.map(([, value]) => value), lengths, checked: true },
  };
}

export function open(device, job, shared = false) {
  const refusal = device.refusal(job);
  if (refusal) throw new Error(refusal);
  return device.open(job, { degree: 1, shared, chunksAreRead: false, onChunk: undefined, onTransfer: undefined });
}

/** Runs a job in leases of `lease` steps, two at a time, and gives their results. */
export async function run(job, { device, lease = Infinity, shared = false } = {}) {
  const session = open(device ?? (await source.acquire()), job, shared);
  const results = [];
  let next = job.steps.from;
  const pull = async () => {
    while (next < job.steps.to) {
      const from = next;
      next = Math.min(job.steps.to, from + lease);
      results.push(await session.run({ from, to: next }));
    }
  };
  const outcomes = await Promise.allSettled([pull(), pull()]);
  await session.close();
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  return results;
}

export function resident(data) {
  const allocate = (type, length) => {
    const memory = new SharedArrayBuffer(length * ARRAY_TYPES[type].BYTES_PER_ELEMENT);
    return { view: new ARRAY_TYPES[type](memory), free() {} };
  };
  const array = new ResidentArray(arrayTypeOf(data), data.length, allocate);
  array.host.set(data);
  return array;
}

export async function contents(array) {
  if (!(array instanceof ResidentArray)) return array;
  await array.bringToHost(array.whole);
  return array.host.slice();
}

/** How much each counter rose during `work`. */
export async function counted(work) {
  const before = { ...gpuCounters };
  await work();
  return Object.fromEntries(Object.entries(gpuCounters).map(([name, value]) => [name, value - before[name]]));
}

/** The first cell that differs from `expected(index)`, which is quicker to find and to read than a whole diff. */
export function firstWrong(data, expected) {
  const at = data.findIndex((value, index) => !Object.is(value, expected(index)));
  return at < 0 ? undefined : { at, found: data[at], expected: expected(at) };
}

export function seededRandom(seed) {
  return () => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return (Math.imul(seed ^ (seed >>> 15), 0x2c1b3c6d) >>> 0) / 2 ** 32;
  };
}

/** `a[i] += 1` for any array type. */
export function increment(k, array = 0) {
  const i = k.index();
  const isFloat = k.arrays[array].type === 'Float32Array';
  k.store(array, i, k.compute(isFloat ? 'f32.add' : 'i32.add', k.load(array, i), isFloat ? k.float(1) : k.int(1)));
}
