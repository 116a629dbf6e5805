import type { Redis } from 'ioredis';
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { createRuntime } from '../../api/runtime.js';
import { describeThrown } from '../../shared/errors/gather.js';
import {
  type ChunkOrder,
  EXPIRY_MS,
  hashOf,
  HEARTBEAT_MS,
  KEYS,
  QUEUE,
  type Reply,
  VERSION,
  type WorkerNotice,
} from '../protocol.js';
import { connectRedis, loadPeers } from '../redis.js';
import { joinParts, toText } from '../wire.js';
import { runChunk, type Workbench } from './chunk.js';
import { readOrder } from './order.js';
import { PageCache } from './page-cache.js';
import { Programs } from './programs.js';

export interface ServeOptions {
  readonly url: string;
  /** Paths of the only modules that chunks may call. */
  readonly modules: readonly string[];
  readonly threads: number | undefined;
  readonly log: (line: string) => void;
}

/** BullMQ gives the chunk of a worker that died to another within about these two times. */
const STALLS = { lockDuration: 3000, stalledInterval: 1000, maxStalledCount: 3 };
const WITHDRAWAL_CHECK_MS = 100;
/** Stopping does not wait for a Redis that is gone. */
const GOODBYE_MS = 2000;

/** Takes chunks until the returned function is called, which lets the one in hand finish. */
export async function serveChunks({ url, modules: paths, threads, log }: ServeOptions): Promise<() => Promise<void>> {
  const modules = new Map(paths.map((path) => [hashOf(readFileSync(path)), pathToFileURL(path).href]));
  // The main thread only waits on the work, so that it is always free to renew the lock.
  const runtime = createRuntime({ workers: threads, force: true });
  const redis = await connectRedis(url, { maxRetriesPerRequest: null, retryStrategy: () => HEARTBEAT_MS });
  const pages = new PageCache(redis);
  const server = new ChunkServer(redis, { runtime, pages, programs: new Programs(pages), modules }, log);

  const { Worker } = await loadPeers();
  const worker = new Worker(QUEUE.name, ({ data }) => server.answer(data), {
    connection: redis,
    prefix: QUEUE.prefix,
    ...STALLS,
  });
  worker.on('failed', (job, error) => void (job?.finishedOn && server.refuse(job.data, error)));
  worker.on('error', (error) => redis.status === 'ready' && log(`Redis: ${error.message}`));
  redis.on('ready', () => log('Connected to Redis again.'));
  await worker.waitUntilReady();
  await server.announce();
  const heartbeat = setInterval(() => void server.announce(), HEARTBEAT_MS);

  return async () => {
    const closing = worker.close();
    const orGiveUp = (step: Promise<unknown>) =>
      Promise.race([step, new Promise((go) => setTimeout(go, GOODBYE_MS).unref())]);
    await server.computing;
    await orGiveUp(redis.status === 'ready' ? closing : Promise.resolve());
    clearInterval(heartbeat);
    await orGiveUp(server.leave());
    redis.disconnect();
    await runtime.close();
  };
}

class ChunkServer {
  /** Settles when the chunk in hand has run. */
  computing: Promise<unknown> | undefined;
  private readonly id = randomUUID();

  constructor(
    private readonly redis: Redis,
    private readonly bench: Workbench,
    private readonly log: (line: string) => void,
  ) {}

  async announce(): Promise<void> {
    if (this.redis.status !== 'ready') return;
    const notice: WorkerNotice = { version: VERSION, modules: [...this.bench.modules.keys()] };
    const batch = this.redis.pipeline().set(KEYS.worker(this.id), JSON.stringify(notice), 'PX', EXPIRY_MS.worker);
    await batch.sadd(KEYS.workers, this.id).pexpire(KEYS.workers, EXPIRY_MS.worker).exec();
  }

  async leave(): Promise<void> {
    if (this.redis.status === 'ready') await this.redis.del(KEYS.worker(this.id));
  }

  async answer(data: unknown): Promise<void> {
    const order = readOrder(data);
    const withdrawal = new AbortController();
    const watch = setInterval(() => {
      if (this.redis.status !== 'ready') return withdrawal.abort();
      this.redis.exists(KEYS.chunk(order.id)).then(
        (count) => count === 0 && withdrawal.abort(),
        () => undefined,
      );
    }, WITHDRAWAL_CHECK_MS);
    const running = this.redis
      .getBuffer(KEYS.chunk(order.id))
      .then((old) => old && runChunk(order, old, this.bench, withdrawal.signal));
    this.computing = Promise.race([
      running.catch(() => undefined),
      new Promise((go) => withdrawal.signal.addEventListener('abort', go)),
    ]);
    try {
      const done = await running;
      if (done) await this.reply(order, { outcome: done.outcome }, done.parts);
    } catch (error) {
      if (!withdrawal.signal.aborted) throw error;
    } finally {
      clearInterval(watch);
    }
  }

  /** BullMQ has given up on a chunk, so its client should run it locally. */
  async refuse(data: unknown, error: unknown): Promise<void> {
    const refusal = describeThrown(error);
    this.log(`Refused a chunk: ${JSON.stringify(refusal)}`);
    try {
      await this.reply(readOrder(data), { refusal }, []);
    } catch {
      // It names no client, or Redis is gone, which the client sees for itself.
    }
  }

  private async reply(
    { id, client }: ChunkOrder,
    body: Omit<Reply, 'id' | 'worker'>,
    parts: Uint8Array[],
  ): Promise<void> {
    const message = joinParts([Buffer.from(toText({ id, worker: this.id, ...body })), ...parts]);
    const key = KEYS.replies(client);
    await Promise.all([this.redis.rpush(key, message), this.redis.pexpire(key, EXPIRY_MS.replies)]);
  }
}
