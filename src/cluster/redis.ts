import type { Redis, RedisOptions } from 'ioredis';
import { BackendUnavailableError } from '../shared/errors/index.js';

const CONNECT_MS = 3000;

/** Where Redis is, without the password. */
export function addressOf(url: unknown): string {
  const parsed = typeof url === 'string' && URL.canParse(url) ? new URL(url) : undefined;
  // The URL is not quoted, since it may hold a password.
  if (
    !parsed ||
    !/^rediss?:$/.test(parsed.protocol) ||
    !parsed.hostname ||
    !isDecodable(parsed.username + parsed.password)
  ) {
    throw new TypeError(
      "The cluster's URL must look like redis://host:6379 or rediss://user:password@host:6380, with special characters percent-encoded.",
    );
  }
  return `${parsed.hostname}:${parsed.port || 6379}`;
}

function isDecodable(text: string): boolean {
  try {
    decodeURIComponent(text);
    return true;
  } catch {
    return false;
  }
}

export async function loadPeers() {
  try {
    const [bullmq, ioredis] = await Promise.all([import('bullmq'), import('ioredis')]);
    return { Queue: bullmq.Queue, Worker: bullmq.Worker, Redis: ioredis.Redis };
  } catch (cause) {
    throw new BackendUnavailableError('A cluster needs two more packages: npm install bullmq ioredis', { cause });
  }
}

function causeOf({ message }: Error): string {
  if (message.startsWith('NOAUTH')) return 'it asks for a password, and the URL has none';
  return message.replace(/\.$/, '') || 'connection refused';
}

/** Connects at the first try, or rejects. `options` decide what happens when the connection drops later. */
export async function connectRedis(url: string, options: RedisOptions): Promise<Redis> {
  const address = addressOf(url);
  const { Redis } = await loadPeers();
  const redis = new Redis(url, { ...options, lazyConnect: true, connectTimeout: CONNECT_MS, disconnectTimeout: 0 });
  // A lost connection shows in the commands that fail. Without a listener, ioredis would print it as well.
  redis.on('error', () => undefined);
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise<void>((resolve, reject) => {
      timer = setTimeout(() => reject(new Error(`no answer in ${CONNECT_MS / 1000} s`)), CONNECT_MS);
      redis.once('error', reject);
      redis.connect().then(resolve, reject);
    });
    return redis;
  } catch (error) {
    redis.disconnect();
    // The error is not kept as the cause: one from AUTH carries the command, password and all.
    throw new BackendUnavailableError(
      `Cannot use Redis at ${address}: ${causeOf(error as Error)}. Check that it runs, and the URL's port, password and scheme.`,
    );
  } finally {
    clearTimeout(timer);
  }
}
