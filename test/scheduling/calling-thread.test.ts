import { createRuntime, parallelFor, parallelForEach, Task } from 'tandem-compute';
import { afterAll, expect, test } from 'vitest';

const runtime = createRuntime({ workers: 2, gpu: false });
afterAll(() => runtime.close());
const namesOf = (task) => task.report.devices.map(({ name }) => name);

test('a short loop stays on the calling thread, and a long one moves to the workers', async () => {
  const body = (_i, { ms }) => {
    for (const end = performance.now() + ms; performance.now() < end;);
  };
  const short = parallelFor(0, 1, body, { runtime, args: { ms: 0 } });
  await short;
  expect(namesOf(short)).toEqual(['calling thread']);
  const long = parallelFor(0, 200, body, { runtime, args: { ms: 2 } });
  await long;
  expect(namesOf(long)).toContain('CPU workers');
});

test('a chain of short loops lets timers through', async () => {
  let ticks = 0;
  const timer = setInterval(() => ticks++, 1);
  while (ticks < 5) await parallelFor(0, 3, () => {}, { runtime, degree: 1 });
  clearInterval(timer);
  expect(ticks).toBeGreaterThanOrEqual(5);
});

test('a trace holds every chunk in the Chrome format, and nothing after it stops', async () => {
  const trace = runtime.trace();
  await parallelFor(0, 1000, () => {}, { runtime, partitioner: { chunk: 100 } });
  const { traceEvents } = trace.stop();
  await parallelForEach([1], () => {}, { runtime });
  const chunks = JSON.parse(JSON.stringify(traceEvents)).filter(({ cat }) => cat === 'chunk');
  expect(chunks.map(({ args }) => args.from).sort((a, b) => a - b)).toEqual([
    0, 100, 200, 300, 400, 500, 600, 700, 800, 900,
  ]);
  for (const { ph, ts, dur, pid, tid } of chunks) {
    expect([ph, ts >= 0, dur >= 0]).toEqual(['X', true, true]);
    expect(traceEvents).toContainEqual({ name: 'thread_name', ph: 'M', pid, tid, args: { name: `worker ${tid}` } });
  }
});

test('close() settles work on this thread that ignores it, or that awaits it', async () => {
  const own = createRuntime({ workers: 0, gpu: false });
  const never = () => new Promise(() => {});
  const stuck = [Task.local(never, { runtime: own }), parallelFor(0, 2, never, { runtime: own })];
  await Task.local(() => new Promise(setImmediate).then(() => own.close()), { runtime: own }).wait();
  await own.close();
  expect(stuck.map(({ status }) => status)).toEqual(['canceled', 'canceled']);
});
