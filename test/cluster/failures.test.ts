import { Queue } from 'bullmq';
import { Redis } from 'ioredis';
import { execFile, execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { BackendUnavailableError, createRuntime, kernel, parallelFor } from 'tandem-compute';
import { connectCluster } from 'tandem-compute/cluster';
import { afterEach, describe, expect, onTestFinished, test } from 'vitest';
import { hashOf, KEYS, QUEUE, VERSION } from '../../src/cluster/protocol.js';
import { fromText, joinParts, splitParts, toText } from '../../src/cluster/wire.js';
import { bindKernel } from '../../src/shared/kernel/front/bind.js';
import { assertCells } from '../conformance/harness.js';
import { cli, endAll, freePort, hasRedis, startRedis, startWorker, until } from './processes.js';

const run = promisify(execFile);
const N = 16_000;
const remoteOf = ({ report }) => report.devices.find(({ kind }) => kind === 'remote');

const churn = kernel((i, { visits, total, rounds }) => {
  let bits = i | 1;
  for (let round = 0; round < rounds; round++) bits = Math.imul(bits ^ (bits >> 13), 1664525) | 1;
  visits[i] += bits & 1;
  total[0] += i;
});

/** A job of some seconds in which running an iteration twice, or never, shows. */
function startChurn(runtime, { rounds = 400_000, partitioner = { chunk: 1000 }, onChunk } = {}) {
  const args = { visits: new Int32Array(N), total: new Float64Array(1), rounds };
  const task = parallelFor(0, N, churn, {
    runtime,
    backend: 'hybrid',
    args,
    reduce: { sum: [args.total] },
    partitioner,
    onChunk,
  });
  async function expectEachOnce() {
    await task;
    assertCells(args.visits, () => 1);
    expect(args.total[0]).toBe((N * (N - 1)) / 2);
  }
  return { task, expectEachOnce };
}

async function setUp(workerCount) {
  const server = await startRedis();
  const workers = await Promise.all(Array.from({ length: workerCount }, () => startWorker(server.url)));
  const cluster = await connectCluster({ url: server.url });
  const runtime = createRuntime({ workers: 1, gpu: false, devices: [cluster] });
  const redis = new Redis(server.url, { retryStrategy: null }).on('error', () => {});
  const countOf = (state) => redis.llen(`${QUEUE.prefix}:${QUEUE.name}:${state}`);
  onTestFinished(() => (redis.disconnect(), runtime.close()));
  return {
    server,
    workers,
    cluster,
    runtime,
    redis,
    allBusy: () => until(async () => (await countOf('active')) === workerCount),
    countOf,
  };
}

describe.runIf(hasRedis())('a cluster under strain', () => {
  afterEach(endAll);

  test("a killed worker's chunk runs again on another, and counts once", async () => {
    const { workers, runtime, allBusy } = await setUp(2);
    const { task, expectEachOnce } = startChurn(runtime);
    await allBusy();
    await workers[0].end('SIGKILL');
    await expectEachOnce();
    expect(task.report.reason).not.toContain('failed');
  });

  test('when the last worker is killed, the job finishes locally', async () => {
    const { workers, runtime, allBusy } = await setUp(1);
    const { task, expectEachOnce } = startChurn(runtime, { rounds: 200_000 });
    await allBusy();
    await workers[0].end('SIGKILL');
    await expectEachOnce();
    expect(task.report.reason).toContain('last worker left');
  });

  test('SIGTERM lets a worker finish its chunk', async () => {
    const { workers, runtime, allBusy } = await setUp(1);
    const { task, expectEachOnce } = startChurn(runtime, { partitioner: { chunk: N / 2 }, rounds: 200_000 });
    await allBusy();
    expect(await workers[0].end('SIGTERM')).toEqual([0, null]);
    await expectEachOnce();
    expect(remoteOf(task).iterations).toBeGreaterThanOrEqual(N / 2);
  });

  test('with no workers a job runs locally, and one that joins in mid-job gets chunks', async () => {
    const { server, runtime } = await setUp(0);
    const alone = startChurn(runtime, { rounds: 10 });
    await alone.expectEachOnce();
    expect(alone.task.report.reason).toContain('no workers');

    const onChunk = ({ kind }) => kind === 'remote' && task.cancel('joined');
    const { task } = startChurn(runtime, { rounds: 10_000_000, partitioner: { chunk: 128 }, onChunk });
    await startWorker(server.url);
    await expect(task).rejects.toBe('joined');
  });

  test('a job survives a restart of Redis, and the next one uses the cluster again', async () => {
    const { server, cluster, runtime, allBusy } = await setUp(1);
    const first = startChurn(runtime, { rounds: 200_000 });
    await allBusy();
    await server.end();
    await startRedis({ port: server.port });
    await first.expectEachOnce();
    expect(first.task.report.reason).toMatch(/failed.*Redis/);
    await until(() => cluster.workers === 1);
    const second = startChurn(runtime, { rounds: 10 });
    await second.expectEachOnce();
    expect(remoteOf(second.task).iterations).toBeGreaterThan(0);
  });

  test('a chunk that Redis loses runs locally, though its worker is still there', async () => {
    const { runtime, redis, allBusy } = await setUp(1);
    const { task, expectEachOnce } = startChurn(runtime, { partitioner: { chunk: N / 2 }, rounds: 200_000 });
    await allBusy();
    await redis.del(await redis.keys(KEYS.chunk('*')));
    await expectEachOnce();
    expect(task.report.reason).toContain('Redis lost a chunk');
  });

  test('a cancel reaches a worker in a chunk that would take many minutes', async () => {
    const { runtime, allBusy, countOf } = await setUp(1);
    const { task } = startChurn(runtime, { rounds: 2_000_000_000 });
    await allBusy();
    task.cancel();
    await task.wait();
    await until(async () => (await countOf('active')) + (await countOf('wait')) === 0);
    expect(task.status).toBe('canceled');
  });

  test('workers of another version are not used, and the report names both', async () => {
    const { server, redis } = await setUp(0);
    await redis.multi().sadd(KEYS.workers, 'old').set(KEYS.worker('old'), '{"version":"0.0.1","modules":[]}').exec();
    const runtime = createRuntime({ workers: 1, gpu: false, devices: [await connectCluster({ url: server.url })] });
    const { task, expectEachOnce } = startChurn(runtime, { rounds: 1 });
    await expectEachOnce();
    await runtime.close();
    expect(task.report.reason).toContain(`Tandem 0.0.1, and this program runs ${VERSION}`);
  });

  test('a worker refuses a bad order by name, and goes on', async () => {
    const { runtime, redis } = await setUp(1);
    const queue = new Queue(QUEUE.name, { connection: redis, prefix: QUEUE.prefix });
    const { program } = bindKernel(
      kernel((i, { out }) => void (out[i] = 1)),
      { dimensions: 1, args: { out: new Int32Array(4) } },
    );
    const pageOf = async (content) => (
      await redis.set(KEYS.page(hashOf(toText(content))), toText(content)),
      hashOf(toText(content))
    );
    const array = { type: 'Int32Array', length: 4, firstPage: 0, pages: [] };
    const code = { kind: 'kernel', program: await pageOf(program), scalars: [] };
    const good = {
      version: VERSION,
      id: 'x',
      client: 'me',
      code,
      dimensions: 1,
      steps: { from: 0, to: 4 },
      width: 1,
      arrays: [array],
    };
    const unchecked = JSON.parse(JSON.stringify(program, (key, value) => (key === 'site' ? undefined : value)));
    await redis.set(KEYS.chunk('x'), joinParts([new Uint8Array(0)]));
    await queue.add('chunk', { order: 7 });
    for (const [change, why] of [
      [{ version: '9.9.9' }, /Tandem 9\.9\.9/],
      [{ arrays: [{ ...array, length: 2 ** 40 }] }, /over the limit/],
      [{ arrays: [{ ...array, type: 'Uint8Array' }] }, /do not match/],
      [{ code: { ...code, program: await pageOf(unchecked) } }, /check/],
      [{ code: { ...code, program: await pageOf('(i) => i') } }, /not an object/],
      [{ code: { kind: 'module', module: 'unknown', exportName: 'run' } }, /--module/],
    ]) {
      await queue.add('chunk', { order: toText({ ...good, ...change }) });
      const [, message] = await redis.blpopBuffer(KEYS.replies('me'), 60);
      expect(fromText(splitParts(message)[0].toString()).refusal).toMatch(why);
    }
    await queue.close();
    const { task, expectEachOnce } = startChurn(runtime, { rounds: 1 });
    await expectEachOnce();
    expect(remoteOf(task).iterations).toBeGreaterThan(0);
  });

  test('a bad or unreachable URL fails at connectCluster, and no password is shown', async () => {
    const { port } = await startRedis({ flags: ['--requirepass', 'right'] });
    const failureOf = (url) => connectCluster({ url }).catch((error) => error);
    const errors = await Promise.all(
      [
        `redis://:hunter2@127.0.0.1:${await freePort()}`,
        `redis://:hunter2@127.0.0.1:${port}`,
        'http://:hunter2@127.0.0.1',
        `redis://:hunter2%@127.0.0.1:${port}`,
      ].map(failureOf),
    );
    errors.push(await connectCluster(`redis://:hunter2@127.0.0.1:${port}`).catch((error) => error));
    expect(errors.map(({ constructor }) => constructor)).toEqual([
      BackendUnavailableError,
      BackendUnavailableError,
      TypeError,
      TypeError,
      TypeError,
    ]);
    expect(errors[1].message).toContain('WRONGPASS');
    expect((await failureOf(`redis://127.0.0.1:${port}`)).message).toContain('it asks for a password');
    const worker = await run(process.execPath, [cli, 'worker', '--url', `redis://:hunter2@127.0.0.1:${port}`]).catch(
      (error) => error,
    );
    expect([worker.code, worker.stderr.trim().split('\n').length]).toEqual([1, 1]);
    for (const text of [worker.stderr, ...errors.map((error) => `${error.stack} ${error.cause}`)])
      expect(text).not.toContain('hunter2');
  });

  test('a program uses rediss:// with a password, and exits without close()', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'tandem-tls-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const [key, certificate] = [join(folder, 'key.pem'), join(folder, 'certificate.pem')];
    const subject = ['-subj', '/CN=127.0.0.1', '-addext', 'subjectAltName=IP:127.0.0.1'];
    execFileSync(
      'openssl',
      ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', key, '-out', certificate, ...subject],
      { stdio: 'ignore' },
    );
    const port = await freePort();
    const tls = ['--tls-port', port, '--tls-cert-file', certificate, '--tls-key-file', key, '--tls-auth-clients', 'no'];
    await startRedis({ flags: [...tls, '--requirepass', 'p@ss'] });
    const url = `rediss://:p%40ss@127.0.0.1:${port}`;
    const env = { ...process.env, NODE_EXTRA_CA_CERTS: certificate };
    const worker = await startWorker(url, [], env);
    const program = `
      import { createRuntime, parallelFor } from 'tandem-compute';
      import { connectCluster } from 'tandem-compute/cluster';
      const runtime = createRuntime({ gpu: false, devices: [await connectCluster({ url: '${url}' })] });
      const args = { out: new Int32Array(100000) };
      const task = parallelFor(0, 100000, (i, { out }) => { out[i] = i + 1; }, { runtime, args, backend: 'hybrid' });
      await task;
      console.log(args.out.every((cell, i) => cell === i + 1), JSON.stringify(task.report));`;
    const { stdout } = await run(process.execPath, ['--input-type=module', '-e', program], { env, timeout: 60_000 });
    expect(stdout).toMatch(/^true .*"kind":"remote"/);
    expect(stdout + worker.output).not.toMatch(/p(@|%40)ss/);
  });
});
