// A Redis on loopback and a real `tandem worker` with one thread. The client computes too, also with one thread.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { createRuntime, moduleFunction, parallelFor, type Runtime, type Task } from 'tandem-compute';
import { connectCluster } from 'tandem-compute/cluster';
import { classicScene, render } from 'tandem-compute/raytracer';
import { Child, findProgram, packageRoot, scratchFolder } from '../harness/child.js';
import { finding, sideOf, timeOver } from '../harness/findings.js';
import { type Case, type Result, type Side, type Stage, type Trial, Unavailable } from '../harness/types.js';
import { ON_THE_CPU } from './sides.js';

const [THROUGH_REDIS, DIRECT] = ['one local and one remote thread', 'two local threads'];
const JOIN_POLL_MS = 50;

async function freePort(): Promise<string> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return String(port);
}

async function startCluster(stage: Stage, workerFlags: string[] = []): Promise<Runtime> {
  const program = findProgram('redis-server', 'valkey-server');
  if (!program) throw new Unavailable('redis-server is not on the PATH.');
  await Promise.all([import('bullmq'), import('ioredis')]).catch(() => {
    throw new Unavailable('The packages bullmq and ioredis are not installed.');
  });
  const port = await freePort();
  const flags = ['--port', port, '--bind', '127.0.0.1', '--save', '', '--dir', scratchFolder()];
  await stage.own(new Child(program, flags)).lineWith('Ready to accept');
  const url = `redis://127.0.0.1:${port}`;
  const cli = join(packageRoot, 'dist/node/cli.js');
  const command = [cli, 'worker', '--url', url, '--threads', '1', ...workerFlags];
  const worker = stage.own(new Child(process.execPath, command, { [REMOTE_VARIABLE]: '1' }));
  // A worker prints nothing on stdout, so this only ever tells of its end.
  const workerEnded = worker.lineWith('');
  workerEnded.catch(() => undefined);
  const remote = await connectCluster({ url });
  const runtime = stage.own(createRuntime({ workers: 1, gpu: false, backend: 'hybrid', devices: [remote] }));
  do await Promise.race([workerEnded, sleep(JOIN_POLL_MS)]);
  while (remote.workers === 0);
  return runtime;
}

/** A side that also adds up, after its first call, the chunks that went through Redis and how long they were away. */
function countingSide<T>(name: string, runtime: Runtime, start: () => Task<T>, read: (value: T) => Result): Side {
  const totals = { calls: -1, chunks: 0, chunkMs: 0, busyMs: 0 };
  const run = async () => {
    const trace = runtime.trace();
    const task = start();
    const result = read(await task);
    const { traceEvents } = trace.stop();
    const remote = task.report!.devices.find(({ kind }) => kind === 'remote');
    if (++totals.calls === 0 || !remote) return result;
    totals.chunks += remote.chunks;
    totals.busyMs += remote.ms;
    for (const { cat, args, dur } of traceEvents)
      if (cat === 'chunk' && args.device === remote.name) totals.chunkMs += dur! / 1e3;
    return result;
  };
  return { name, runtime, run, facts: () => totals };
}

const overhead: Trial = {
  name: 'cluster/overhead',
  async setUp(stage) {
    const frame = stage.quick ? { width: 64, height: 64, samples: 2 } : { width: 512, height: 512, samples: 192 };
    const runtimes = [await startCluster(stage), stage.own(createRuntime({ ...ON_THE_CPU, workers: 2 }))];
    const sides = [THROUGH_REDIS, DIRECT].map((name, at) => {
      const runtime = runtimes[at];
      return countingSide(
        name,
        runtime,
        () => render(classicScene(), { ...frame, runtime }),
        ({ pixels }) => pixels,
      );
    });
    return { title: `ray tracer, ${frame.width} × ${frame.height}, ${frame.samples} samples`, sides };
  },
  findings(found) {
    const { chunks, busyMs } = sideOf(found, THROUGH_REDIS)!.facts!;
    return [
      timeOver(found, THROUGH_REDIS, DIRECT, 1.15),
      finding(found.title, 'mean remote chunk', chunks ? busyMs / chunks : undefined, 'ms'),
    ];
  },
};

const REMOTE_VARIABLE = 'TANDEM_BENCH_REMOTE';
/** No work at all. It dawdles at home, so that the scheduler sends nearly every chunk through Redis. */
const EMPTY_BODY = `export async function mark(i, { out }) {
  if (!process.env.${REMOTE_VARIABLE}) await new Promise((wake) => setTimeout(wake, 20));
  out[i] = i;
}`;

const jobCost: Trial = {
  name: 'cluster/job',
  async setUp(stage) {
    const file = join(scratchFolder(), 'empty.mjs');
    writeFileSync(file, EMPTY_BODY);
    const runtime = await startCluster(stage, ['--module', file]);
    const mark = moduleFunction(pathToFileURL(file), 'mark');
    const out = new Int32Array(stage.quick ? 20 : 500);
    const start = () => parallelFor(0, out.length, mark, { args: { out }, partitioner: { chunk: 1 }, runtime });
    const side = countingSide(THROUGH_REDIS, runtime, start, () => out);
    const checks = { expected: () => out.map((_, i) => i), reset: () => out.fill(0) };
    return { title: 'an empty chunk through Redis', sides: [{ ...side, ...checks }] };
  },
  findings({ title, sides: [side] }) {
    const { calls, chunks, chunkMs } = side.facts!;
    const each = (ms: number) => (chunks ? ms / chunks : undefined);
    return [
      finding(title, 'round trip, with one more queued', each(chunkMs), 'ms'),
      finding(title, 'time between chunks on one worker', each(side.ms * calls), 'ms'),
      finding(title, "the client's CPU time", each(side.cpuMs * calls), 'ms'),
    ];
  },
};

export const cluster: Case = { name: 'cluster', trials: [overhead, jobCost] };
