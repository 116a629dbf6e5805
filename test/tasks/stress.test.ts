import { getEventListeners } from 'node:events';
import { createRuntime, limitConcurrency, parallelFor, Task } from 'tandem-compute';
import { expect, test } from 'vitest';
import { sharedCells, sleep } from './support.js';

const NODES = 150;
const ITERATIONS = 300;
const FINAL = ['completed', 'faulted', 'canceled'];

function randomFrom(seed) {
  let state = seed;
  const below = (bound) => ((state = (Math.imul(state, 1664525) + 1013904223) >>> 0) >>> 8) % bound;
  return { below, oneIn: (n) => below(n) === 0, pick: (list) => list[below(list.length)] };
}

async function workerBody({ runs, id, fate, children }, context) {
  if (id >= 0) Atomics.add(runs, id, 1);
  const started = children.map((fate) => context.run(workerBody, { args: { runs, id: -1, fate, children: [] } }));
  if (fate === 'sleep') await new Promise((resolve) => setTimeout(resolve, 2));
  if (fate === 'throw') throw new Error('planned');
  if (fate === 'exit') process.exit(1);
  if (id % 2) await Promise.all(started);
  context.signal.throwIfAborted();
  return id;
}

function loopBody(i, { visits, fate }) {
  visits[i]++;
  if (i === 200 && fate === 'throw') throw new Error('planned');
  if (i === 200 && fate === 'exit') process.exit(1);
}

/** Grows a random graph, and returns each node with a check of what its end implies. */
async function growGraph(random, runtime, signals) {
  const runs = sharedCells(NODES);
  const scheduler = limitConcurrency(3);
  const nodes = [];
  const fate = () =>
    random.oneIn(60) ? 'exit' : random.pick(['return', 'return', 'return', 'sleep', 'sleep', 'throw']);
  const someTask = () => random.pick(nodes.slice(-10)).task;

  function options() {
    const parent = nodes.length > 0 && random.oneIn(3) ? someTask() : undefined;
    const signal = random.oneIn(3) ? random.pick(signals) : undefined;
    return { runtime, parent, signal, scheduler: !parent && random.oneIn(4) ? scheduler : undefined };
  }

  const kinds = [
    function run(id) {
      const args = { runs, id, fate: fate(), children: Array.from({ length: random.below(3) }, fate) };
      const given = options();
      const task = Task.run(workerBody, { ...given, args });
      return { task, parent: given.parent, ifCompleted: () => expect([task.result, runs[id]]).toEqual([id, 1]) };
    },
    function loop() {
      const args = { visits: new Uint8Array(ITERATIONS), fate: fate() };
      const given = options();
      const task = parallelFor(0, ITERATIONS, loopBody, { ...given, args, force: true });
      return { task, parent: given.parent, ifCompleted: () => expect(new Set(args.visits)).toEqual(new Set([1])) };
    },
    function local(id) {
      const given = options();
      const task = Task.local(({ signal }) => sleep(++runs[id]).then(() => signal.throwIfAborted()), given);
      return { task, parent: given.parent, ifCompleted: () => expect(runs[id]).toBe(1) };
    },
    function continuation(id) {
      const [antecedent, when] = [someTask(), random.pick(FINAL)];
      const task = antecedent.continueWith(({ status }) => runs[id]++ || status, {
        when,
        signal: random.pick(signals),
      });
      return { task, ifCompleted: () => expect([task.result, antecedent.status]).toEqual([when, when]) };
    },
    function all() {
      const parts = [someTask(), someTask()];
      const task = Task.whenAll(parts);
      return { task, ifCompleted: () => expect(task.result).toEqual(parts.map(({ result }) => result)) };
    },
    function any() {
      const parts = [someTask(), someTask()];
      const task = Task.whenAny(parts);
      return { task, ifCompleted: () => expect(FINAL).toContain(parts[task.result].status) };
    },
  ];

  for (let id = 0; id < NODES; id++) {
    const node = (id === 0 ? kinds[0] : random.pick(kinds))(id);
    const ends = [];
    const attached = node.parent && !FINAL.includes(node.task.status);
    const watcher = node.task.continueWith(({ status }) => ends.push(status));
    // A parent that ended before its child would find the child still under way here.
    const order = attached && node.parent.continueWith(() => node.task.status);
    nodes.push({ ...node, ends, watcher, order });
    if (random.oneIn(12)) someTask().cancel();
    if (random.oneIn(50)) random.pick(signals).controller.abort();
    if (random.oneIn(8)) await sleep(random.below(4));
  }
  return { nodes, runs };
}

async function stress(seed, runtime, signals) {
  const { nodes, runs } = await growGraph(randomFrom(seed), runtime, signals);
  await Task.whenAll(nodes.map(({ watcher }) => watcher));
  for (const { task, ends, order, ifCompleted } of nodes) {
    expect(ends).toEqual([task.status]);
    if (order) expect(await order).toBe(task.status);
    if (task.status === 'completed') ifCompleted();
  }
  expect(Math.max(...runs)).toBe(1);
  return { statuses: nodes.map(({ task }) => task.status), tasks: nodes.map(({ task }) => new WeakRef(task)) };
}

test.each([1, 2, 3])('random graphs with cancels, faults and deaths settle once on %i workers', async (workers) => {
  const runtime = createRuntime({ workers, gpu: false });
  const statuses = new Set();
  for (let seed = 10 * workers; seed < 10 * workers + 4; seed++) {
    const signals = Array.from({ length: 8 }, () => new AbortController()).map((controller) =>
      Object.assign(controller.signal, { controller }),
    );
    const outcome = await stress(seed, runtime, signals);
    for (const status of outcome.statuses) statuses.add(status);
    for (const signal of signals) expect(getEventListeners(signal, 'abort')).toEqual([]);
    await expect
      .poll(() => (globalThis.gc(), outcome.tasks.filter((task) => task.deref()).length), { timeout: 20_000 })
      .toBe(0);
  }
  expect([...statuses].sort()).toEqual([...FINAL].sort());
  expect(await Task.run(() => 'healed', { runtime })).toBe('healed');
  await runtime.close();
});
