import { layoutOf, MAXIMUM_PAGES, MEMORY_MARGIN, workspaceBytes } from '../../src/cpu/wasm/abi.js';
import { compileToWasm } from '../../src/cpu/wasm/compile.js';
import { KernelRunner } from '../../src/cpu/wasm/runner.js';

const PAGE = 65536;
const COMBINE = { sum: (a, b) => a + b, min: Math.min, max: Math.max };
const memories = new Map();

/** Every shared memory reserves gigabytes of addresses, so there is one of each kind, and each launch overwrites it. */
function memoryOf(shared, bytes) {
  if (!memories.has(shared))
    memories.set(shared, new WebAssembly.Memory({ initial: 0, maximum: MAXIMUM_PAGES, shared }));
  const memory = memories.get(shared);
  memory.grow(Math.max(0, Math.ceil((bytes - memory.buffer.byteLength) / PAGE)));
  return memory;
}

/** Compiles a program and copies its arrays into a memory, with no gaps. `views` are those copies. */
export function launchWasm(program, { width = 1, scalars = [], arrays = [] }, options = {}) {
  const { shared = true } = options;
  const { bytes, notes } = compileToWasm(program, { ...options, shared });
  const layout = layoutOf(program);
  const lengths = arrays.map((array) => array.length);
  const haltAddress = MEMORY_MARGIN;
  const workspace = haltAddress + 64;
  let end = workspace + workspaceBytes(layout, lengths);
  const addresses = arrays.map((array) => {
    const address = Math.ceil(end / array.BYTES_PER_ELEMENT) * array.BYTES_PER_ELEMENT;
    end = address + array.byteLength;
    return address;
  });
  const memory = memoryOf(shared, end + MEMORY_MARGIN);
  const halt = new Int32Array(memory.buffer, haltAddress, 1).fill(0);
  const module = new WebAssembly.Module(bytes);
  const setup = { module, layout, memory, workspace, haltAddress, shape: { width, scalars, lengths } };
  const runner = new KernelRunner(setup);
  const views = arrays.map((array, at) => {
    if (program.arrays[at].reduce) return undefined;
    const view = new array.constructor(memory.buffer, addresses[at], array.length);
    view.set(array);
    runner.setBase(at, addresses[at]);
    return view;
  });
  return { runner, views, halt, notes, setup };
}

export function harvest({ reduced }) {
  const cells = new Float64Array(reduced?.length ?? 0);
  reduced?.harvest(cells, 0);
  return cells;
}

/**
 * Like `interpret`, through the Wasm back end, with the options of `compileToWasm`. It ends at the first fault or
 * signal, a few iterations either side of it.
 */
export function runWasm(program, launch, options = {}) {
  const { runner, views, notes } = launchWasm(program, launch, options);
  const end = runner.run(launch.steps.from, launch.steps.to);
  const partial = harvest(runner);
  let cell = 0;
  launch.arrays?.forEach((array, at) => {
    const { reduce } = program.arrays[at];
    if (!reduce) array.set(views[at]);
    else
      for (let index = 0; index < array.length; index++) array[index] = COMBINE[reduce](array[index], partial[cell++]);
  });
  return { faults: end?.fault ? [end.fault] : [], lowestBreak: end?.breakAt, stopped: end?.stopped ?? false, notes };
}
