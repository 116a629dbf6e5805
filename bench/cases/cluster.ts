// A Redis on loopback and a real `tandem worker` with one thread. The client computes too, also with one thread.
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createRuntime, type Runtime, type Task } from 'tandem-compute';
import { connectCluster } from 'tandem-compute/cluster';
import { classicScene, render } from 'tandem-compute/raytracer';
import { Child, findProgram, packageRoot, scratchFolder } from '../harness/child.js';
import { finding, sideOf, timeOver } from '../harness/findings.js';
import { type Case, type Side, type Stage, type Trial, Unavailable } from '../harness/types.js';
import { saxpy } from '../kernels/saxpy.js';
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

async function startCluster(stage: Stage): Promise<Runtime> {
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
  // A worker prints nothing on stdout, so this only ever tells of its end.
  const workerEnded = stage
    .own(new Child(process.execPath, [cli, 'worker', '--url', url, '--threads', '1']))
    .lineWith('');
  const remote = await connectCluster({ url });
  const runtime = stage.own(createRuntime({ workers: 1, gpu: false, backend: 'hybrid', devices: [remote] }));
  do await Promise.race([workerEnded, sleep(JOIN_POLL_MS)]);
  while (remote.workers === 0);
  return runtime;
}

/** A side that also counts the chunks that went through Redis, after its first call. */
function countingSide<T>(
  name: string,
  runtime: Runtime,
  start: () => Task<T>,
  read: (value: T) => ArrayLike<number>,
): Side {
  const totals = { calls: -1, chunks: 0, ms: 0 };
  const run = async () => {
    const task = start();
    const result = read(await task);
    const remote = task.report!.devices.find(({ kind }) => kind === 'remote');
    if (++totals.calls > 0 && remote)
      Object.assign(totals, { chunks: totals.chunks + remote.chunks, ms: totals.ms + remote.ms });
    return result;
  };
  return { name, runtime, run, facts: () => totals };
}

const overhead: Trial = {
  name: 'cluster/overhead',
  async setUp(stage) {
    const frame = stage.quick ? { width: 64, height: 64, samples: 2 } : { width: 512, height: 512, samples: 128 };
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
    const { chunks, ms } = sideOf(found, THROUGH_REDIS)!.facts!;
    return [
      timeOver(found, THROUGH_REDIS, DIRECT, 1.15),
      finding(found.title, 'mean remote chunk', chunks ? ms / chunks : undefined, 'ms'),
    ];
  },
};

/** A loop with next to no work, of which the cluster gets one chunk. What is left is the cost of a job. */
const jobCost: Trial = {
  name: 'cluster/job',
  async setUp(stage) {
    const problem = saxpy(64);
    const runtimes = [await startCluster(stage), stage.own(createRuntime({ ...ON_THE_CPU, workers: 2 }))];
    const sides = [THROUGH_REDIS, DIRECT].map((name, at) => {
      const [runtime, out] = [runtimes[at], problem.createOutput()];
      const start = () => problem.withTandem(out, { runtime }) as Task<unknown>;
      return { ...countingSide(name, runtime, start, () => out), reset: () => out.fill(0) };
    });
    return { title: 'an empty chunk through Redis', sides };
  },
  findings(found) {
    const [remote, direct] = found.sides;
    const { calls, chunks } = remote.facts!;
    const perChunk = (ms: number) => (chunks ? (ms * calls) / chunks : undefined);
    return [
      finding(found.title, 'round trip', perChunk(remote.ms - direct.ms), 'ms'),
      finding(found.title, "the client's CPU time", perChunk(remote.cpuMs - direct.cpuMs), 'ms'),
    ];
  },
};

export const cluster: Case = { name: 'cluster', trials: [overhead, jobCost] };
