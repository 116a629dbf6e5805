import type { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { randomUUID } from 'node:crypto';
import { DeviceLostError } from '../../shared/errors/index.js';
import {
  type ChunkOrder,
  EXPIRY_MS,
  HEARTBEAT_MS,
  KEYS,
  QUEUE,
  type Reply,
  VERSION,
  type WorkerNotice,
} from '../protocol.js';
import { connectRedis, loadPeers } from '../redis.js';
import { fromText, splitParts, toText } from '../wire.js';

export interface Answer {
  readonly reply: Reply;
  readonly parts: readonly Buffer[];
}

interface Awaited {
  resolve(answer: Answer | undefined): void;
  reject(error: Error): void;
  isQueued?: boolean;
}

/** A Redis that is silent for this long counts as gone. */
const SILENCE_MS = 20_000;
const REPLY_WAIT_S = 1;
/** The heartbeat reconnects, since a timer of ioredis would keep an idle process alive. */
const CONNECTION = { retryStrategy: null, enableOfflineQueue: false, commandTimeout: SILENCE_MS };

/** A client's connection to a cluster: who is there, and the chunks that it is waiting for. */
export class Link {
  readonly client = randomUUID();
  workers: readonly WorkerNotice[] = [];
  otherVersions: readonly string[] = [];
  isConnected = true;
  private readonly awaited = new Map<string, Awaited>();
  private readonly heartbeat = setInterval(() => void this.beat(), HEARTBEAT_MS).unref();
  private isBeating = false;
  private isListening = false;
  private closed = false;

  static async open(url: string): Promise<Link> {
    const redis = await connectRedis(url, CONNECTION);
    const listener = await connectRedis(url, CONNECTION).catch((error) => {
      redis.disconnect();
      throw error;
    });
    const { Queue } = await loadPeers();
    const queue = new Queue(QUEUE.name, {
      connection: redis,
      prefix: QUEUE.prefix,
      streams: { events: { maxLen: 100 } },
    });
    queue.on('error', () => undefined);
    const link = new Link(redis, listener, queue);
    await Promise.all([queue.waitUntilReady(), link.beat()]);
    return link;
  }

  private constructor(
    readonly redis: Redis,
    private readonly listener: Redis,
    private readonly queue: Queue,
  ) {
    for (const connection of [redis, listener]) {
      connection.on('close', () => this.disconnected());
      connection.on('connect', () => this.holdProcessIfBusy());
    }
  }

  /**
   * Queues the order that `prepare` gives, and waits for its answer. Gives nothing if the chunk was withdrawn. Rejects
   * if Redis or the last worker goes.
   */
  async request(
    id: string,
    prepare: () => Promise<{ order: ChunkOrder; oldBytes: Buffer }>,
  ): Promise<Answer | undefined> {
    const answer = new Promise<Answer | undefined>((resolve, reject) => this.awaited.set(id, { resolve, reject }));
    this.holdProcessIfBusy();
    void this.listen();
    prepare()
      .then(({ order, oldBytes }) => (this.awaited.has(id) ? this.enqueue(order, oldBytes) : undefined))
      .catch((error: Error) => this.awaited.get(id)?.reject(new DeviceLostError(`Redis failed: ${error.message}`)));
    try {
      return await answer;
    } finally {
      this.awaited.delete(id);
      // Its absence tells a worker to drop the chunk. If Redis is gone, so is the key, or it soon expires.
      this.redis.unlink(KEYS.chunk(id)).catch(() => undefined);
      this.holdProcessIfBusy();
    }
  }

  withdraw(id: string): void {
    this.awaited.get(id)?.resolve(undefined);
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    clearInterval(this.heartbeat);
    this.disconnected();
    this.listener.disconnect();
    this.redis.stream.ref();
    await this.queue.close().catch(() => undefined);
    await this.redis.quit().catch(() => this.redis.disconnect());
  }

  private async enqueue(order: ChunkOrder, oldBytes: Buffer): Promise<void> {
    await Promise.all([
      this.redis.set(KEYS.chunk(order.id), oldBytes, 'PX', EXPIRY_MS.chunk),
      this.queue.add('chunk', { order: toText(order) }, { removeOnComplete: true, removeOnFail: true, attempts: 2 }),
    ]);
    const awaited = this.awaited.get(order.id);
    if (awaited) awaited.isQueued = true;
  }

  private async listen(): Promise<void> {
    if (this.isListening) return;
    this.isListening = true;
    try {
      while (this.awaited.size > 0) {
        const popped = await this.listener.blpopBuffer(KEYS.replies(this.client), REPLY_WAIT_S);
        if (!popped) continue;
        const [header, ...parts] = splitParts(popped[1]);
        const reply = fromText(header.toString()) as Reply;
        // A chunk whose worker only seemed dead is answered twice. The second answer finds nobody waiting.
        this.awaited.get(reply.id)?.resolve({ reply, parts });
      }
    } catch (error) {
      this.failAll(`Redis failed: ${(error as Error).message}`);
    }
    this.isListening = false;
  }

  private async beat(): Promise<void> {
    if (this.isBeating) return;
    this.isBeating = true;
    try {
      for (const connection of [this.redis, this.listener]) {
        if (connection.status === 'end' && !this.closed) await connection.connect();
      }
      await Promise.all([...this.awaited].map(([id, awaited]) => awaited.isQueued && this.renew(id, awaited)));
      await this.callRoll();
      if (this.workers.length === 0) this.failAll('its last worker left');
    } catch {
      this.disconnected();
    }
    this.isBeating = false;
    this.holdProcessIfBusy();
  }

  /** Workers drop a chunk whose key is gone without a word, so nothing else would end the wait for it. */
  private async renew(id: string, { reject }: Awaited): Promise<void> {
    if (await this.redis.pexpire(KEYS.chunk(id), EXPIRY_MS.chunk)) return;
    reject(new DeviceLostError('Redis lost a chunk, and may have been flushed or be short of memory'));
  }

  private async callRoll(): Promise<void> {
    const ids = await this.redis.smembers(KEYS.workers);
    const texts = ids.length === 0 ? [] : await this.redis.mget(ids.map(KEYS.worker));
    const gone = ids.filter((_, at) => texts[at] === null);
    if (gone.length > 0) await this.redis.srem(KEYS.workers, gone);
    if (this.closed) return;
    const notices = texts.flatMap((text) => (text === null ? [] : [JSON.parse(text) as WorkerNotice]));
    this.workers = notices.filter(({ version }) => version === VERSION);
    this.otherVersions = [...new Set(notices.map(({ version }) => version))].filter((version) => version !== VERSION);
    this.isConnected = true;
  }

  private disconnected(): void {
    this.isConnected = false;
    this.workers = [];
    this.failAll('the connection to Redis was lost');
  }

  private failAll(why: string): void {
    for (const { reject } of this.awaited.values()) reject(new DeviceLostError(why));
  }

  private holdProcessIfBusy(): void {
    if (this.closed) return;
    for (const { stream } of [this.redis, this.listener]) stream[this.awaited.size > 0 ? 'ref' : 'unref']();
  }
}
